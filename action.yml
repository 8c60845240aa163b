name: tsnlint
description: Check a TSN network, and annotate the lines that cause each finding
branding:
  icon: clock
  color: blue

inputs:
  path:
    description: The network's folder, or one device file
    required: true
  base:
    description: >-
      A git revision that the checkout has. With one, only new errors fail the step, and the job's
      summary shows the bounds that moved.
    default: ""
  method:
    description: best or tfa
    default: best
  yang-dir:
    description: Folders of YANG modules to validate against, one on each line
    default: ""
  deny-warnings:
    description: true makes warnings errors
    default: "false"
  sarif-file:
    description: Where to write a SARIF report as well
    default: ""
  package:
    description: >-
      The path or the URL of a wheel or an archive of tsnlint, which may end in "#sha256=HASH".
      Without one, tsnlint is built once and cached.
    default: ""

runs:
  using: composite
  steps:
    - name: Name the build
      id: build
      if: inputs.package == ''
      shell: bash
      run: echo "key=tsnlint-$("$GITHUB_ACTION_PATH/scripts/install" --key)" >>"$GITHUB_OUTPUT"
    - name: Restore the build
      id: cache
      if: inputs.package == ''
      uses: actions/cache/restore@v4
      with:
        path: ${{ runner.temp }}/tsnlint
        key: ${{ steps.build.outputs.key }}
    - name: Install tsnlint
      shell: bash
      run: |
        "$GITHUB_ACTION_PATH/scripts/install" "$RUNNER_TEMP/tsnlint" "$INPUT_PACKAGE"
        echo "$RUNNER_TEMP/tsnlint/bin" >>"$GITHUB_PATH"
      env:
        INPUT_PACKAGE: ${{ inputs.package }}
    # The build is saved before the check, so that a network that fails does not lose it.
    - name: Save the build
      if: inputs.package == '' && steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v4
      with:
        path: ${{ runner.temp }}/tsnlint
        key: ${{ steps.build.outputs.key }}
    - name: Check the network
      shell: bash
      run: '"$GITHUB_ACTION_PATH/scripts/action"'
      env:
        INPUT_PATH: ${{ inputs.path }}
        INPUT_BASE: ${{ inputs.base }}
        INPUT_METHOD: ${{ inputs.method }}
        INPUT_YANG_DIR: ${{ inputs.yang-dir }}
        INPUT_DENY_WARNINGS: ${{ inputs.deny-warnings }}
        INPUT_SARIF_FILE: ${{ inputs.sarif-file }}
