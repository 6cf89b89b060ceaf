GO ?= go
GOLANGCI_VERSION := v2.15.0
GOLANGCI := .tools/golangci-lint-$(GOLANGCI_VERSION)
# `make test RACE=1` adds the race detector, which needs a C compiler.
TESTFLAGS := $(if $(RACE),-race)

.PHONY: build demo test lint interop soak experiments bench clean

build:
	CGO_ENABLED=0 $(GO) build -trimpath -o bin/ ./cmd/...

demo: build
	bin/rdrn emulate configs/demo.toml

test:
	$(GO) test $(TESTFLAGS) ./...

lint: $(GOLANGCI)
	$(GO) vet -tags interop,experiments ./...
	$(GOLANGCI) run ./...

# Needs root, the peers that .ci/run installs, and ../shared.
interop: build
	$(GO) test -tags interop -count=1 -parallel 8 -timeout 12m ./interop

# The fault simulation of `make test`, over many more seeds.
soak:
	$(GO) test ./internal/simulate -run TestFaults -count=1 -timeout 2h -fault-seeds 10000

# Prints the tables of docs/experiments.md.
experiments:
	$(GO) test -tags experiments ./internal/simulate -run '^$$' -bench Experiment -benchtime 1x -timeout 2h

# Prints the tables of docs/figures.md and docs/prediction.md, and the speed of
# the libraries. Needs the recordings in ../shared.
bench:
	$(GO) test -tags experiments ./internal/simulate -run '^$$' -bench Headline -benchtime 1x -timeout 1h
	$(GO) test -tags interop ./interop -run '^$$' -bench Predict -benchtime 1x
	$(GO) test ./vnc/... ./ncp/... -run '^$$' -bench .

clean:
	rm -rf bin .tools

$(GOLANGCI):
	GOBIN=$(CURDIR)/.tools $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)
	mv .tools/golangci-lint $@
