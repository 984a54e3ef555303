# Building, installing and the demo need only Go and make. docs/install.md lists the targets.

GO        ?= go
PREFIX    ?= /usr/local
FUZZTIME  ?= 1m
# The live rollovers mostly wait, so they start first.
PACKAGES  ?= ./tests/rollovers ./...
NAMES     ?= 100000
RUNS      ?= 3
PLATFORMS ?= linux-amd64 linux-arm64 linux-loong64 darwin-amd64 darwin-arm64 windows-amd64

# The date of every file in a release: that of the last commit or, outside Git, 2026-01-01.
SOURCE_DATE_EPOCH ?= $(shell git log -1 --format=%ct 2>/dev/null || echo 1767225600)

# Pinned here and not in go.mod, where they would raise the versions of the modules that we link.
GOLANGCI_LINT_VERSION := 2.12.2
GOLANGCI_LINT ?= $(GO) run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(GOLANGCI_LINT_VERSION)
NFPM_VERSION  := 2.48.0
NFPM          ?= build/nfpm-$(NFPM_VERSION)/nfpm

VERSION  := $(shell cat VERSION)
HOST      = $(shell $(GO) env GOHOSTOS)-$(shell $(GO) env GOHOSTARCH)
COMMANDS := $(notdir $(wildcard cmd/sm-*))
SOURCES  := Makefile VERSION go.mod go.sum $(shell find cmd internal -name testdata -prune -o -print)
BUILD    := CGO_ENABLED=0 $(GO) build -trimpath -buildvcs=false -ldflags '-s -w -X github.com/sm-dnssec/sm-dnssec/internal/cli.release=$(VERSION)'

# What is installed, relative to PREFIX.
PROGRAMS  := $(COMMANDS:%=bin/%)
DOCUMENTS := $(COMMANDS:%=share/man/man1/%.1) \
             $(COMMANDS:%=share/bash-completion/completions/%) \
             $(COMMANDS:%=share/zsh/site-functions/_%) \
             $(COMMANDS:%=share/fish/vendor_completions.d/%.fish)
STAGE     := build/stage

# zsh and sh pass PREFIX=~/.local on with the tilde still in it.
TARGET = $(DESTDIR)$(if $(filter ~/%,$(firstword $(PREFIX))),$(PREFIX:~/%=$(HOME)/%),$(PREFIX))

.DELETE_ON_ERROR:
.PHONY: all build demo generate clean
.PHONY: test race purego platforms packaging timing fuzz lint bench bench-large
.PHONY: install uninstall dist

# After this, "sudo make install" only copies files, so root needs no Go.
all: $(addprefix $(STAGE)/,$(DOCUMENTS))
	@mkdir -p bin && cp -f $(addprefix $(STAGE)/,$(PROGRAMS)) bin/

build:
	$(BUILD) -o bin/ ./cmd/...

demo:
	$(BUILD) -o bin/ ./cmd/sm-keymgr
	@sh tools/demo.sh bin testdata/zones/demo.zone build/demo

generate:
	$(GO) generate ./...

clean:
	rm -rf bin build dist

# Checks

# Checks compile as a release does, so each package is compiled once for all. The linter runs vet.
AS_RELEASED = CGO_ENABLED=0 GOFLAGS='$(strip $(shell $(GO) env GOFLAGS) -trimpath)'
TEST = $(AS_RELEASED) $(GO) test -count=1 -vet=off

# Tests spend much of their time waiting for servers and the disk, so one more package runs than there are cores.
test: $(STAGE)/built
	SM_TEST_COMMANDS='$(CURDIR)/$(STAGE)/bin' $(TEST) -p $$(($$(getconf _NPROCESSORS_ONLN) + 1)) $(TESTFLAGS) $(PACKAGES)

# The detector needs cgo, and would have each command and plugin sleep for a second as it ends.
race:
	GORACE=atexit_sleep_ms=0 $(GO) test -count=1 -vet=off -race $(TESTFLAGS) $(PACKAGES)

purego:
	$(TEST) -tags purego $(TESTFLAGS) $(PACKAGES)

# Apart from "test", because each platform costs a build of the standard library.
platforms:
	$(TEST) -tags platforms $(TESTFLAGS) ./tests/platforms

# Installs the commands in each way that users do, and runs the jobs in packaging/.
packaging:
	$(MAKE) dist PLATFORMS=$(HOST)
	$(TEST) -tags packaging $(TESTFLAGS) ./tests/packaging

# One package at a time, so that none disturbs another's clock.
timing:
	$(TEST) -p 1 -tags timing -run Timing $(TESTFLAGS) ./internal/crypto/...

fuzz:
	@GO='$(GO)' sh tools/fuzz.sh $(FUZZTIME)

lint:
	$(AS_RELEASED) $(GOLANGCI_LINT) run --build-tags timing,platforms,packaging ./...
	$(AS_RELEASED) CGO_ENABLED=1 $(GOLANGCI_LINT) run --build-tags purego,memcheck ./internal/crypto/...
	cd internal/crypto/_asm && $(AS_RELEASED) $(GOLANGCI_LINT) run ./...

bench: build
	@$(GO) run ./tools/bench -names $(NAMES) -runs $(RUNS) $(BENCHFLAGS)

bench-large: NAMES = 10000000
bench-large: build
	@$(GO) run ./tools/bench -large -names $(NAMES) $(BENCHFLAGS)

# Installing

# One run of Go builds all the commands, side by side.
$(STAGE)/built: $(SOURCES)
	$(BUILD) -o $(STAGE)/bin/ ./cmd/...
	@touch $@

$(STAGE)/share/man/man1/%.1: $(STAGE)/built
	@mkdir -p $(@D) && $(STAGE)/bin/$* --man >$@

$(STAGE)/share/bash-completion/completions/%: $(STAGE)/built
	@mkdir -p $(@D) && $(STAGE)/bin/$* --completion bash >$@

$(STAGE)/share/zsh/site-functions/_%: $(STAGE)/built
	@mkdir -p $(@D) && $(STAGE)/bin/$* --completion zsh >$@

$(STAGE)/share/fish/vendor_completions.d/%.fish: $(STAGE)/built
	@mkdir -p $(@D) && $(STAGE)/bin/$* --completion fish >$@

# mkdir, unlike install -d, leaves the mode of an existing folder alone.
install: $(addprefix $(STAGE)/,$(DOCUMENTS))
	@umask 022 && for folder in $(sort $(dir $(PROGRAMS) $(DOCUMENTS))); do mkdir -p "$(TARGET)/$$folder" || exit; done
	@for file in $(PROGRAMS); do install -m 755 $(STAGE)/$$file "$(TARGET)/$$file" || exit; done
	@for file in $(DOCUMENTS); do install -m 644 $(STAGE)/$$file "$(TARGET)/$$file" || exit; done
	@echo "Installed $(COMMANDS) in $(TARGET)/bin"

uninstall:
	@for file in $(PROGRAMS) $(DOCUMENTS); do rm -f "$(TARGET)/$$file" || exit; done
	@echo "Removed $(COMMANDS) from $(TARGET)/bin"

build/nfpm-%/nfpm:
	CGO_ENABLED=0 GOBIN='$(CURDIR)/$(@D)' $(GO) install -trimpath -ldflags '-s -w' github.com/goreleaser/nfpm/v2/cmd/nfpm@v$*

# The processor levels are fixed, so that a builder's own settings change no release.
# Go links a program again unless the one in its place was built in just the same way, so the staged ones go there first.
dist: $(addprefix $(STAGE)/,$(DOCUMENTS)) $(filter build/%,$(NFPM))
	rm -rf dist build/release
	mkdir -p build/release/$(HOST) && cp $(addprefix $(STAGE)/,$(PROGRAMS)) build/release/$(HOST)/
	for platform in $(PLATFORMS); do \
		GOOS=$${platform%-*} GOARCH=$${platform#*-} GOAMD64=v1 GOARM64=v8.0 \
		$(BUILD) -o build/release/$$platform/ ./cmd/... || exit; \
	done
	CGO_ENABLED=0 $(GO) run -trimpath ./tools/dist -version $(VERSION) -epoch $(SOURCE_DATE_EPOCH) -nfpm '$(NFPM)' \
		-share $(STAGE)/share -out dist $(PLATFORMS:%=build/release/%)
