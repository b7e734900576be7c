import type { JsonObject } from '../../support/json.ts';
import type { ControlKind } from '../domains/definitions.ts';

// A plan is stored in the journal, so these shapes are part of its format.

/** What follows the event in `${{ … }}` is `query`. `from` is a step's index. */
export type Reference = { written: string; from: number | 'input' | 'item'; query?: string };

/** A string to fill in. One part alone that is a reference keeps its JSON type. */
export type Slot = { path: (string | number)[]; parts: (string | Reference)[] };

/** Arguments or a result, with the places in them that references fill. */
export type Pattern = { value: JsonObject; slots: Slot[] };

export type BoundTool = {
  /** The published name. */
  name: string;
  fullName: string;
  /** A hash of the call template, so that consent cannot carry over to another call. */
  fingerprint: string;
  /** Absent in runs of version 0.1.0, whose fingerprints missed inputs and defaults behind `$ref` or `allOf`. */
  fingerprintVersion?: 2;
  /** The native call in one line. */
  summary: string;
  /** Policy asks the person before each call. */
  confirm?: boolean;
  /** What its schema gives for arguments that are left out. */
  defaults?: JsonObject;
  /** The steps of a saved envelope. */
  plan?: Plan;
};

export type StepKind = 'call' | ControlKind;

export type PlannedStep = {
  name: string;
  description?: string;
  message?: string;
  kind: StepKind;
  /** For `for_each`, the tool that it repeats. */
  tool: BoundTool;
  args: Pattern;
  /** The steps that must have completed. */
  needs: number[];
  /** The `cd` step whose folder this one works in. */
  folderFrom?: number;
  /** Set on a confirmation that is no listed step: the steps that observe the person's event. */
  askedFor?: number[];
};

export type Plan = {
  /** The listed steps in their order, then the confirmations that their events imply. */
  steps: PlannedStep[];
  /** The template is under the key `result`. */
  result?: Pattern;
};
