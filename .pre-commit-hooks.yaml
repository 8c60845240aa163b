# A network is judged as a whole, so the hooks take its folder in `args`, not the changed files.
# They always run, because pre-commit does not count a deleted file as changed.
- id: tsnlint
  name: tsnlint
  description: Check a TSN network
  entry: scripts/hook check
  language: script
  args: [.]
  always_run: true
  pass_filenames: false
- id: tsnlint-diff
  name: tsnlint diff
  description: Refuse a commit that adds an error to a TSN network
  entry: scripts/hook diff --base HEAD
  language: script
  args: [.]
  always_run: true
  pass_filenames: false
