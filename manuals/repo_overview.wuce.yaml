# A saved envelope: this file becomes the tool envelopes__repo_overview. Its steps run side by side.
description: Get the state of the git repository in one call - changed files, recent commits, branches and open TODO notes.
annotations: { readOnlyHint: true }
inputs:
  type: object
  properties:
    commits: { type: integer, minimum: 1, default: 5, description: How many recent commits }
steps:
  - { stepName: Status, actionType: git__status, yield: status }
  - { stepName: Branches, actionType: git__branches, yield: branches }
  - stepName: Commits
    actionType: git__log
    actionMeta: { count: '${{ input.commits }}' }
    yield: commits
  - stepName: Notes
    actionType: search__text
    actionMeta: { pattern: '(TODO|FIXME)[:(]', limit: 20 }
    yield: notes
result:
  status: ${{ status }}
  commits: ${{ commits }}
  branches: ${{ branches }}
  notes: ${{ notes }}
