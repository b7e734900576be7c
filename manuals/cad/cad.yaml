# An in-house command-line program as tools. Serve it with: utcp-wuce manuals/cad --root FOLDER
#
# Commands run in the working folder, which is where the STL file goes. The program lies beside this
# manual, so they find it through $UTCP_WUCE_MANUAL_DIR. Each prints JSON, which later steps of an envelope
# can refer to. With --name=VALUE, no value can be taken for an option.
utcp_version: 1.1.0
tools:
  - name: create_part
    description: Start a new, empty CAD part. Solids that were added before are dropped.
    tags: [cad]
    annotations: { destructiveHint: false, idempotentHint: true, openWorldHint: false }
    inputs:
      type: object
      properties:
        part_name: { type: string, minLength: 1 }
      required: [part_name]
    tool_call_template:
      call_template_type: cli
      commands:
        - command: node "$UTCP_WUCE_MANUAL_DIR/cad.mjs" create --name=UTCP_ARG_part_name_UTCP_END

  - name: add_cube
    description: Add a box to the part. Returns the solid, with its id, volume and bounds.
    tags: [cad]
    annotations: &adds { destructiveHint: false, openWorldHint: false }
    inputs:
      type: object
      properties:
        width: { type: number, exclusiveMinimum: 0, description: Along x }
        height: { type: number, exclusiveMinimum: 0, description: Along y }
        depth: { type: number, exclusiveMinimum: 0, description: Along z }
        position: &position
          type: array
          items: { type: number }
          minItems: 3
          maxItems: 3
          default: [0, 0, 0]
          description: The centre, as x, y and z
      required: [width, height, depth]
    tool_call_template:
      call_template_type: cli
      commands:
        # An array or an object arrives as JSON.
        - command: >-
            node "$UTCP_WUCE_MANUAL_DIR/cad.mjs" cube --position=UTCP_ARG_position_UTCP_END
            --size='[UTCP_ARG_width_UTCP_END,UTCP_ARG_height_UTCP_END,UTCP_ARG_depth_UTCP_END]'

  - name: add_cylinder
    description: Add a cylinder along the z axis to the part. Returns the solid, with its id, volume and bounds.
    tags: [cad]
    annotations: *adds
    inputs:
      type: object
      properties:
        radius: { type: number, exclusiveMinimum: 0 }
        height: { type: number, exclusiveMinimum: 0 }
        position: *position
      required: [radius, height]
    tool_call_template:
      call_template_type: cli
      commands:
        - command: >-
            node "$UTCP_WUCE_MANUAL_DIR/cad.mjs" cylinder --position=UTCP_ARG_position_UTCP_END
            --radius=UTCP_ARG_radius_UTCP_END --height=UTCP_ARG_height_UTCP_END

  - name: boolean_union
    description: Join solids into one. Returns the new solid, with its id, volume and bounds.
    tags: [cad]
    annotations: *adds
    inputs:
      type: object
      properties:
        objects:
          type: array
          minItems: 1
          description: Solids as the other tools returned them
          # An item cannot be a string, so an envelope puts a step's output in place of its event's name.
          items: { type: object, properties: { id: { type: string } }, required: [id] }
      required: [objects]
    tool_call_template:
      call_template_type: cli
      commands:
        - command: node "$UTCP_WUCE_MANUAL_DIR/cad.mjs" union --solids=UTCP_ARG_objects_UTCP_END

  - name: export_part
    description: Write all solids of the part, joined, as an STL file in the working folder. Returns its path.
    tags: [cad, stl]
    annotations: { destructiveHint: true, idempotentHint: true, openWorldHint: false }
    inputs:
      type: object
      properties:
        format: { type: string, enum: [STL, stl], default: STL }
        filename:
          {
            type: string,
            description: 'A name such as bracket.stl, with no folder. A file of that name is replaced',
          }
      required: [filename]
    tool_call_template:
      call_template_type: cli
      commands:
        - command: node "$UTCP_WUCE_MANUAL_DIR/cad.mjs" export --file=UTCP_ARG_filename_UTCP_END
