# Read-only questions to the git repository in the working folder: the first --root, or else the folder
# where the server was started.
utcp_version: 1.1.0
tools:
  - name: status
    description: Show the current branch and the files that are changed, staged or untracked.
    tags: [git]
    # Without annotations, a command counts as destructive.
    annotations: &read_only { readOnlyHint: true, openWorldHint: false }
    tool_call_template:
      call_template_type: cli
      commands:
        - command: git --no-optional-locks status --short --branch

  - name: log
    description: List recent commits, newest first, each with its hash, date, author and subject.
    tags: [git, history]
    annotations: *read_only
    inputs:
      type: object
      properties:
        count: { type: integer, minimum: 1, maximum: 500, default: 10, description: How many commits }
        revision:
          { type: string, default: HEAD, description: 'A branch, a tag or a range such as main..HEAD' }
        path: &path { type: string, default: ., description: Only this file or folder }
    tool_call_template:
      call_template_type: cli
      commands:
        # A placeholder is one word, whatever its value holds. Before "--" it may not start with "-".
        - command: >-
            git log --max-count=UTCP_ARG_count_UTCP_END --date=short --format='%h %ad %an: %s'
            UTCP_ARG_revision_UTCP_END -- UTCP_ARG_path_UTCP_END

  - name: diff
    description: Show the changes to tracked files since a commit, by default all that are not committed.
    tags: [git, changes]
    annotations: *read_only
    inputs:
      type: object
      properties:
        revision: { type: string, default: HEAD, description: 'A commit, or a range such as main...HEAD' }
        path: *path
    tool_call_template:
      call_template_type: cli
      commands:
        # A failing step stops the rest. Outside a repository, git diff would compare any two files.
        - command: git rev-parse --show-toplevel
        - command: git diff --no-ext-diff UTCP_ARG_revision_UTCP_END -- UTCP_ARG_path_UTCP_END

  - name: show
    description: Show one commit with its message and changes.
    tags: [git, history]
    annotations: *read_only
    inputs:
      type: object
      properties:
        revision: { type: string, default: HEAD, description: 'A hash, a branch or a tag' }
    tool_call_template:
      call_template_type: cli
      commands:
        - command: git show --no-ext-diff --stat --patch UTCP_ARG_revision_UTCP_END --

  - name: branches
    description: List the local branches, the most recently changed first.
    tags: [git]
    annotations: *read_only
    tool_call_template:
      call_template_type: cli
      commands:
        - command: git branch --sort=-committerdate --format='%(refname:short) %(committerdate:short) %(subject)'
