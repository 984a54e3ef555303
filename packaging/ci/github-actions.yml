# Keeps the zones of a repository signed. Save it there as .github/workflows/dnssec.yml. It needs:
#   - the variable SM_DNSSEC_IMAGE: an image that is built from sm-dnssec's Containerfile;
#   - an environment "dnssec", limited to the branch main, with the secret SM_DNSSEC_IDENTITY;
#   - a program ./deploy, which makes your servers load the files in signed/.
# The variable SM_CHECK_OPTIONS may have more options for sm-check, such as --server ADDRESS.
name: DNSSEC

on:
  pull_request:
  push:
    branches: [main]
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  plan:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    container: ${{ vars.SM_DNSSEC_IMAGE }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Show what would change
        run: sm-keymgr plan

  sign:
    if: github.event_name != 'pull_request' && github.ref == 'refs/heads/main'
    runs-on: ubuntu-latest
    container: ${{ vars.SM_DNSSEC_IMAGE }}
    environment: dnssec
    concurrency: dnssec # one at a time, so that deploys arrive in order
    timeout-minutes: 60 # a job that hangs holds up all later ones
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
        with:
          ref: main # its tip, which has the state that the last job saved

      - name: Sign
        id: sign
        continue-on-error: true # one zone that fails must not hold up the others
        env:
          SM_DNSSEC_IDENTITY: ${{ secrets.SM_DNSSEC_IDENTITY }}
        run: sm-keymgr run

      # If the push is refused, the job ends here: what is served is never newer than the state.
      - name: Save the state
        run: |
          git config --global --add safe.directory "$PWD"
          git add --force state signed ':!state/*/*.cache/*' # a .gitignore with *.key or *.private must not lose a new key
          if git grep --cached -lE '^(PrivateKey|PrivateExponent|Gost(12)?Asn1):' state; then
            echo 'These keys are in clear, so nothing is saved. Set encrypt-to, and run sm-keygen --reseal on the keys that you have.'
            exit 1
          fi
          git diff --cached --quiet || git -c user.name=sm-keymgr -c user.email=sm-keymgr@invalid commit -q -m 'Sign the zones'
          git push -q origin HEAD:main

      - name: Deploy
        run: ./deploy

      - name: Wait until every server has the zones
        env:
          SM_CHECK_OPTIONS: ${{ vars.SM_CHECK_OPTIONS }}
        run: |
          # shellcheck disable=SC2086
          sm-check --quiet $SM_CHECK_OPTIONS --expect signed --wait 10mi

      - name: Fail if a zone was not signed
        if: steps.sign.outcome == 'failure'
        run: exit 1
