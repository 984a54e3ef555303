# Keeps the zones of a repository signed. Save it there as .gitlab-ci.yml. It needs:
#   - the variable SM_DNSSEC_IMAGE: an image that is built from sm-dnssec's Containerfile;
#   - the protected variable SM_DNSSEC_IDENTITY, and main as a protected branch;
#   - a job token that may push to the repository, and a pipeline schedule for main, every night;
#   - a program ./deploy, which makes your servers load the files in signed/.
# The variable SM_CHECK_OPTIONS may have more options for sm-check, such as --server ADDRESS.

dnssec-plan:
  image: $SM_DNSSEC_IMAGE
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  script:
    - sm-keymgr plan

dnssec-sign:
  image: $SM_DNSSEC_IMAGE
  rules:
    - if: $CI_COMMIT_BRANCH == "main"
  resource_group: dnssec # one at a time, so that deploys arrive in order
  script:
    # The tip of main has the state that the last job saved.
    - git fetch -q "$CI_REPOSITORY_URL" main
    - git checkout -q --detach FETCH_HEAD

    # One zone that fails must not hold up the others.
    - status=0
    - sm-keymgr run || status=$?
    - unset SM_DNSSEC_IDENTITY

    # If the push is refused, the job ends here: what is served is never newer than the state.
    - git add state signed
    - git diff --cached --quiet || git -c user.name=sm-keymgr -c user.email=sm-keymgr@invalid commit -q -m 'Sign the zones'
    - git push -q "$CI_REPOSITORY_URL" HEAD:main

    - ./deploy
    - |
      deadline=$(($(date +%s) + 600))
      for file in signed/*.signed; do
        zone=$(awk '/^[^;]/ { print $1; exit }' "$file") # the owner of its first record
        left=$((deadline - $(date +%s)))
        sm-check --quiet --expect "$file" --wait $((left > 0 ? left : 0)) $SM_CHECK_OPTIONS "$zone" || status=1
      done
    - exit $status
