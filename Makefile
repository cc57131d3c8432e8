GOLANGCI_LINT := v2.12.2
VERSION := $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)

# The programs that judge segue from outside, and what the tests drive the kernel with.
TEST_PACKAGES := gcc libc6-dev frr bird2 tshark libyang2-tools iproute2 iputils-ping ethtool python3-ncclient openssh-client curl openssl chromium systemd

# One way of compiling for all but the race detector, so that the build cache serves every target.
export GOFLAGS += -trimpath
export CGO_ENABLED := 0
RACE := CGO_ENABLED=1
IN_TURN = env MAKEFLAGS= $(MAKE) --no-print-directory

# Each suite's results are recorded, for the summary that ends make test.
SUITES := unit simulator oracle chaos ebpf-guest ebpf kernel mpls forwarding
RESULTS := bin/test-results
RECORD = bin/test-summary record $(RESULTS)

.PHONY: build race-build demo test test-quick test-summary test-computed test-real test-unit test-race test-simulator test-oracle test-chaos soak test-ebpf test-kernel test-mpls test-forwarding fuzz bench bench-failover mpls-tests test-tools frr10 lint fetch-linter build-linter generate clean

build:
	go build -ldflags '-X main.version=$(VERSION)' -o bin/segue ./cmd/segue

race-build: test-tools
	$(RACE) go build -race -o bin/race/segue ./cmd/segue

demo: build
	@scripts/with-labels bin/segue lab demo

# Real daemons mostly wait, and the guest has one processor. The other tests run beside them, and give way.
test: build test-tools frr10 test-summary
	@rm -rf $(RESULTS)
	@$(MAKE) --no-print-directory --keep-going --jobs 2 test-real test-computed; status=$$?; \
		bin/test-summary report $(RESULTS) $(SUITES) && exit $$status

test-real:
	@$(IN_TURN) --keep-going test-ebpf test-mpls test-forwarding test-kernel

test-computed:
	@nice $(IN_TURN) --keep-going test-unit test-oracle test-chaos

test-summary:
	@go build -o bin/test-summary ./test/summary

test-tools:
	@scripts/need $(TEST_PACKAGES)
	@scripts/get-promtool

# Debian's own FRR is too old for SRv6.
frr10:
	@scripts/get-frr10

# No root and no kernel: codecs, engines, the simulator, the command line.
# A simulated network is one goroutine, in which the race detector could find nothing and would take ten times as long.
test-unit: test-race test-simulator

test-race: test-tools test-summary
	$(RACE) $(RECORD) unit go test -json -race $$(go list ./... | grep -v -e /sim$$ -e /test/chaos$$ -e /test/oracle$$)

test-simulator: test-tools test-summary
	$(RECORD) simulator go test -json ./internal/testing/sim

# What go test ./... runs, with the summary.
test-quick: test-tools test-summary
	@$(RECORD) quick go test -json ./...; bin/test-summary report $(RESULTS) quick

# Fast reroute on thousands of random graphs and every ISP map. It is one goroutine per graph, so no race detector.
test-oracle: test-summary
	$(RECORD) oracle go test -json ./test/oracle -timeout 30m -graphs 2000 -largest 1000

# Seeded histories of faults on simulated networks.
test-chaos: test-summary
	$(RECORD) chaos go test -json ./test/chaos -histories 400

# Many more of them, on one core. It says how far it has come, and SOAK_FROM resumes there.
SOAK_FROM ?= 0
SOAK_HISTORIES ?= 100000
soak:
	go test -C test/chaos -run Histories -timeout 0 -first $(SOAK_FROM) -histories $(SOAK_HISTORIES)

# The eBPF data plane by itself, with real frames. The program meets the guest's kernel before it meets this one.
EBPF_IN_GUEST := TTLs|TCP|ThreeCapabilities|Tunnel
test-ebpf: test-tools test-summary
	go test -c -tags kernel -o bin/ebpf.test ./internal/dataplane/ebpf
	$(RECORD) ebpf-guest go tool test2json -p dataplane/ebpf scripts/with-mpls bin/ebpf.test -test.v=test2json -test.run '$(EBPF_IN_GUEST)'
	$(RACE) go test -c -race -tags kernel -o bin/race/ebpf.test ./internal/dataplane/ebpf
	$(RECORD) ebpf go tool test2json -p dataplane/ebpf scripts/as-root bin/race/ebpf.test -test.v=test2json -test.parallel 4

# Real daemons in network namespaces, under the race detector.
test-kernel: race-build frr10 test-summary
	go build -o bin/gnmi_cli github.com/openconfig/gnmi/cmd/gnmi_cli
	go test -c -tags kernel -o bin/kernel.test ./test/kernel
	$(RECORD) kernel go tool test2json -p test/kernel scripts/as-root bin/kernel.test -test.v=test2json -test.parallel 4 -test.timeout 15m -segue bin/race/segue

# The same with labelled packets, in a guest if this kernel has no MPLS.
test-mpls: mpls-tests test-summary
	$(RECORD) mpls go tool test2json -p test/mpls scripts/with-mpls bin/mpls.test -test.v=test2json -test.timeout 18m -test.skip '^TestEBPF' -segue bin/segue

# Labelled packets through the eBPF data plane, on this kernel.
test-forwarding: mpls-tests test-summary
	$(RECORD) forwarding go tool test2json -p test/mpls scripts/as-root bin/mpls.test -test.v=test2json -test.parallel 4 -test.timeout 10m -test.run '^TestEBPF|Tutorial' -segue bin/segue

# Every fuzz target for ten minutes. FUZZTIME=30s changes the time, and FUZZ=REGEXP chooses by package or name.
fuzz:
	scripts/fuzz

# One table of ratios to FRR, and where the kernel has no MPLS a second from the guest.
bench: build test-tools frr10 bin/segue-a07fa97
	go test -c -tags kernel -o bin/bench.test ./test/bench
	scripts/as-root bin/bench.test -test.run - -test.bench . -test.benchtime 1x -test.timeout 0 -segue bin/segue -released bin/segue-a07fa97 -plot bin/performance.svg
	test -d /proc/sys/net/mpls || GUEST_TIMEOUT=7200 scripts/with-mpls bin/bench.test -test.run - -test.bench 'ForwardingRate|LDP|Repairs|SwitchOver' -test.benchtime 1x -test.timeout 0 -segue bin/segue -patience 5m -events 30

# A released build, for the benchmarks to compare with.
bin/segue-a07fa97:
	mkdir -p $@.source
	git archive a07fa97 | tar -x -C $@.source
	cd $@.source && go build -buildvcs=false -o ../$(@F) ./cmd/segue
	rm -r $@.source

bench-failover: mpls-tests
	scripts/with-mpls bin/mpls.test -test.run - -test.bench Failover -test.benchtime 1x -segue bin/segue

mpls-tests: build test-tools frr10
	go test -c -tags kernel -o bin/mpls.test ./test/mpls

lint: bin/golangci-lint-$(GOLANGCI_LINT)
	@scripts/need shellcheck
	go vet -tags kernel ./...
	$< run
	go run ./test/lint
	scripts/compile-bpf --check
	scripts/lint-page
	shellcheck scripts/* .ci/run $$(grep -rl '^#!/' packaging)

# Building the linter takes minutes, so conda-forge's build is used where micromamba is installed.
bin/golangci-lint-$(GOLANGCI_LINT):
	@{ command -v micromamba >/dev/null && $(IN_TURN) fetch-linter; } || $(IN_TURN) build-linter

fetch-linter:
	micromamba create --quiet --yes --prefix $(CURDIR)/bin/conda --channel conda-forge golangci-lint=$(GOLANGCI_LINT:v%=%)
	cp bin/conda/bin/golangci-lint bin/golangci-lint-$(GOLANGCI_LINT)
	rm -r bin/conda

build-linter:
	$(call install-tool,github.com/golangci/golangci-lint/v2/cmd/golangci-lint,$(GOLANGCI_LINT))

# The published YANG modules, for make generate and for the tests that ask yanglint.
.PHONY: fetch-yang
fetch-yang:
	@scripts/need curl
	@scripts/get-yang

generate: fetch-yang
	go generate ./...

clean:
	rm -rf bin dist

include packaging/packaging.mk
