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

runs:
  using: composite
  steps:
    - name: Install the libraries
      shell: bash
      run: '"$GITHUB_ACTION_PATH/scripts/dependencies"'
    - name: Build tsnlint
      shell: bash
      run: cargo install --locked --path "$GITHUB_ACTION_PATH"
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
