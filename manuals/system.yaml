# Facts about this machine, from programs that both Linux and macOS have.
utcp_version: 1.1.0
tools:
  - name: info
    description: Get the operating system, its release, the processor type and the number of cores, as JSON.
    tags: [system]
    annotations: &read_only { readOnlyHint: true, openWorldHint: false }
    tool_call_template:
      call_template_type: cli
      commands:
        # Only the last step's output is returned. Later steps read step n's as $CMD_n_OUTPUT.
        - command: getconf _NPROCESSORS_ONLN
        # An envelope can refer to the fields of an output that is JSON.
        - command: >-
            printf '{"os":"%s","release":"%s","architecture":"%s","cores":%d}'
            "$(uname -s)" "$(uname -r)" "$(uname -m)" "$CMD_0_OUTPUT"

  - name: disk_space
    description: Get the total, used and free kilobytes of the disk that holds a path, as JSON.
    tags: [system, disk]
    annotations: *read_only
    inputs:
      type: object
      properties:
        path: { type: string, default: ., description: Any file or folder on the disk }
    tool_call_template:
      call_template_type: cli
      commands:
        - command: df -Pk -- UTCP_ARG_path_UTCP_END
        - command: |
            sed -nE 's/.* ([0-9]+) +([0-9]+) +([0-9]+) +[0-9]+% .*/{"total_kb":\1,"used_kb":\2,"free_kb":\3}/p' <<< "$CMD_0_OUTPUT"

  - name: time
    description: Get the current date and time with its offset from UTC.
    tags: [system, date, clock]
    annotations: *read_only
    inputs:
      type: object
      properties:
        zone:
          type: string
          pattern: ^[A-Za-z][A-Za-z0-9_/+-]*$
          description: A time zone such as Asia/Tokyo. By default, that of this machine
    tool_call_template:
      call_template_type: cli
      # An argument can travel in the environment too. When it is absent, the variable is left as it was.
      env_vars: { TZ: UTCP_ARG_zone_UTCP_END }
      commands:
        # date would take a zone that it does not know for UTC.
        - command: |
            if [ -n UTCP_ARG_zone_UTCP_END ] && [ "$TZ" != UTC ] && [ ! -f "/usr/share/zoneinfo/$TZ" ]; then
              echo "This machine knows no time zone $TZ. Use a name such as Asia/Tokyo." >&2; exit 1
            fi
        - command: date +%Y-%m-%dT%H:%M:%S%z
