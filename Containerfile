# An image with all the commands, and with what a CI job needs to push and to deploy. See docs/install.md.
FROM docker.io/library/golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN make install DESTDIR=/out PREFIX=/usr/local

# Debian has the glibc that sm-store-pkcs11 and sm-store-sdf need. The user stays root, as GitHub's container jobs require.
FROM docker.io/library/debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates git openssh-client rsync \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /out/usr/local/bin/ /usr/local/bin/
WORKDIR /work
CMD ["sm-keymgr", "--help"]
