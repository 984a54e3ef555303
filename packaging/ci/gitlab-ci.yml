# Keeps the zones of a repository signed. Save it there as .gitlab-ci.yml. It needs:
#   - the variable SM_DNSSEC_IMAGE: an image that is built from sm-dnssec's Containerfile;
#   - the variable SM_DNSSEC_IDENTITY, protected, masked and limited to the environment "dnssec";
#   - main as a protected branch;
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
  environment: dnssec # no other job on main gets the secret
  resource_group: dnssec # one at a time, so that deploys arrive in order
  interruptible: false # a newer push must not end it in the middle of a deploy
  timeout: 1h # a job that hangs holds up all later ones
  script:
    # The tip of main has the state that the last job saved.
    - git fetch -q "$CI_REPOSITORY_URL" main
    - git checkout -q --detach FETCH_HEAD

    # One zone that fails must not hold up the others.
    - status=0
    - sm-keymgr run || status=$?
    - unset SM_DNSSEC_IDENTITY

    # If the push is refused, the job ends here: what is served is never newer than the state.
    - |
      git add --force state signed ':!state/*/*.cache/*' # a .gitignore with *.key or *.private must not lose a new key
      if git grep --cached -lE '^(PrivateKey|PrivateExponent|Gost(12)?Asn1):' state; then
        echo 'These keys are in clear, so nothing is saved. Set encrypt-to, and run sm-keygen --reseal on the keys that you have.'
        exit 1
      fi
    - git diff --cached --quiet || git -c user.name=sm-keymgr -c user.email=sm-keymgr@invalid commit -q -m 'Sign the zones'
    - git push -q "$CI_REPOSITORY_URL" HEAD:main

    - ./deploy
    - sm-check --quiet $SM_CHECK_OPTIONS --expect signed --wait 10mi
    - exit $status
