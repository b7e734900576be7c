// What must happen before any other module of the command is set up.
import { holdOptimizerBack } from '../support/optimizer.ts';

holdOptimizerBack();
