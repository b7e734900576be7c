# Search below the working folder: the first --root, or else the folder where the server was started.
utcp_version: 1.1.0
tools:
  - name: text
    description: Find lines that match a regular expression in the files of a folder, as FILE:LINE:TEXT.
    tags: [search, grep, files]
    annotations: &read_only { readOnlyHint: true, openWorldHint: false }
    inputs:
      type: object
      properties:
        pattern: { type: string, description: An extended regular expression }
        files: { type: string, default: '*', description: 'Only files with such a name, as in *.ts' }
        ignore_case: { type: boolean, default: false }
        folder: &folder { type: string, default: ., description: A folder within the working folder }
        limit:
          &limit {
            type: integer,
            minimum: 1,
            maximum: 5000,
            default: 100,
            description: The most lines to return,
          }
      required: [pattern]
    tool_call_template:
      call_template_type: cli
      commands:
        # The steps share one shell, so this cd holds for the next. If it fails, the next does not run.
        - &enter_folder
          command: |
            root=$(pwd -P)
            cd -P -- UTCP_ARG_folder_UTCP_END || exit
            [[ $PWD/ == "${root%/}"/* ]] || { echo "Name a folder within $root." >&2; exit 1; }
        # A pipeline has the exit code of its last program, so the pattern is tried alone first.
        - command: grep -E -- UTCP_ARG_pattern_UTCP_END /dev/null || [ $? = 1 ]
        - command: |
            [ UTCP_ARG_ignore_case_UTCP_END = true ] && case_flag=-i
            grep -rnIsE $case_flag --include=UTCP_ARG_files_UTCP_END --exclude='.env*' \
              --exclude-dir=.git --exclude-dir=node_modules -- UTCP_ARG_pattern_UTCP_END . |
              head -n UTCP_ARG_limit_UTCP_END | sed -E 's/^..(.{0,250}).*/\1/'

  - name: files
    description: Find files by name in a folder and those below it.
    tags: [search, find, files]
    annotations: *read_only
    inputs:
      type: object
      properties:
        name: { type: string, default: '*', description: 'A name with wildcards, as in *.md' }
        folder: *folder
        limit: *limit
    tool_call_template:
      call_template_type: cli
      commands:
        - *enter_folder
        - command: |
            find . \( -name .git -o -name node_modules \) -prune -o -type f -name UTCP_ARG_name_UTCP_END -print |
              cut -c 3- | sort | head -n UTCP_ARG_limit_UTCP_END
