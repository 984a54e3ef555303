# The .deb and the .rpm. tools/dist sets the variables, and lays out TREE as in an archive,
# but with compressed man pages.
name: sm-dnssec
version: ${VERSION}
release: 1
arch: ${ARCH}
platform: linux
section: net
priority: optional
maintainer: The sm-dnssec authors
license: MIT
description: |-
  DNSSEC zone signing tools with SM2/SM3 and GOST 2012
  sm-keymgr keeps zones signed and their keys rolled, from a policy.
  sm-check validates what name servers serve. The other commands stand in for
  BIND's dnssec-* tools, and add SM2/SM3, GOST 2012 and DS records for private
  algorithms. Keys can be encrypted, or kept in a PKCS #11 token, an SDF device,
  Vault or AWS KMS.
# sm-store-pkcs11 and sm-store-sdf load a vendor's library through glibc. All other commands are static.
overrides:
  deb: {depends: [libc6]}
  rpm: {depends: [glibc]}
# With zstd both would be a third smaller, but dpkg before Debian 12 could not read it. The level is that of tools/dist.
deb:
  compression: gzip:4
rpm:
  compression: gzip:4
  buildhost: localhost # else the builder's name would go into the package
contents:
  - {src: "${TREE}/bin/*", dst: /usr/bin/, expand: true}
  - {src: "${TREE}/share/man/man1/*", dst: /usr/share/man/man1/, expand: true}
  - {src: "${TREE}/share/bash-completion/completions/*", dst: /usr/share/bash-completion/completions/, expand: true}
  - {src: "${TREE}/share/fish/vendor_completions.d/*", dst: /usr/share/fish/vendor_completions.d/, expand: true}
  - {src: "${TREE}/README.md", dst: /usr/share/doc/sm-dnssec/README.md, expand: true}
  - {src: "${TREE}/CHANGELOG.md", dst: /usr/share/doc/sm-dnssec/CHANGELOG.md, expand: true}
  - {src: "${TREE}/packaging/ci/*", dst: /usr/share/doc/sm-dnssec/packaging/ci/, expand: true}
  - {src: "${TREE}/packaging/systemd/*", dst: /usr/share/doc/sm-dnssec/packaging/systemd/, expand: true}
  - {src: "${TREE}/docs/*", dst: /usr/share/doc/sm-dnssec/docs/, expand: true}
  # Installing enables nothing and makes no user.
  - {src: "${TREE}/packaging/systemd/sm-keymgr.*", dst: /usr/lib/systemd/system/, expand: true}

  - {packager: deb, src: "${TREE}/share/zsh/site-functions/*", dst: /usr/share/zsh/vendor-completions/, expand: true}
  - {packager: deb, src: "${TREE}/LICENSE", dst: /usr/share/doc/sm-dnssec/copyright, expand: true}
  - {packager: deb, src: "${TREE}/NOTICES", dst: /usr/share/doc/sm-dnssec/NOTICES, expand: true}

  - {packager: rpm, src: "${TREE}/share/zsh/site-functions/*", dst: /usr/share/zsh/site-functions/, expand: true}
  - {packager: rpm, src: "${TREE}/LICENSE", dst: /usr/share/licenses/sm-dnssec/LICENSE, type: license, expand: true}
  - {packager: rpm, src: "${TREE}/NOTICES", dst: /usr/share/licenses/sm-dnssec/NOTICES, type: license, expand: true}
  # rpm removes only the folders that a package lists.
  - {packager: rpm, dst: /usr/share/licenses/sm-dnssec, type: dir}
  - {packager: rpm, dst: /usr/share/doc/sm-dnssec, type: dir}
  - {packager: rpm, dst: /usr/share/doc/sm-dnssec/docs, type: dir}
  - {packager: rpm, dst: /usr/share/doc/sm-dnssec/packaging, type: dir}
  - {packager: rpm, dst: /usr/share/doc/sm-dnssec/packaging/ci, type: dir}
  - {packager: rpm, dst: /usr/share/doc/sm-dnssec/packaging/systemd, type: dir}
