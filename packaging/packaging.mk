# Binaries, packages and images, and their tests. The Makefile includes this.

NFPM := v2.45.2
CONTAINERLAB := v0.81.0
ARCHITECTURES := amd64 arm64
ARCH := $(shell go env GOHOSTARCH)
# A tag v1.2.0 gives 1.2.0, and a commit after it 1.2.0+3.gabcdef0. Before any tag the commits are counted.
DEB_VERSION = $(shell git describe --tags --match 'v[0-9]*' 2>/dev/null | sed -E 's/^v//; s/-([0-9]+)-g/+\1.g/; s/-/~/g' | grep . || \
	echo 0~$$(git rev-list --count HEAD 2>/dev/null || echo 0))

.PHONY: dist image image-frr image-root test-containerlab test-package always

dist: $(ARCHITECTURES:%=deb-%)
	cd dist && sha256sum segue* >SHA256SUMS

# Go knows better than make what is out of date.
dist/segue-linux-%: always
	CGO_ENABLED=0 GOOS=linux GOARCH=$* go build -trimpath -ldflags '-s -w -X main.version=$(VERSION)' -o $@ ./cmd/segue
.PRECIOUS: dist/segue-linux-%

bin/share: dist/segue-linux-$(ARCH)
	packaging/deb/share $@ $<

deb-%: dist/segue-linux-% bin/share bin/nfpm-$(NFPM)
	rm -f dist/segue_*_$*.deb
	ARCH=$* DEB_VERSION=$(DEB_VERSION) bin/nfpm-$(NFPM) package --config packaging/deb/nfpm.yaml --packager deb --target dist

image: bin/image/segue.tar
image-frr: bin/image/segue-frr.tar
image image-frr:
	@docker load --input $< || { echo "The image is in $<. Load it where Docker runs: docker load --input $<"; exit 1; }

image-root: dist/segue-linux-$(ARCH)
	packaging/image/root bin/image/segue $<

bin/image/segue.tar: image-root
	packaging/image/archive bin/image/segue segue $(ARCH) >$@

bin/image/segue-frr.tar: always
	packaging/image/root bin/image/segue-frr
	packaging/image/archive bin/image/segue-frr segue-frr $(ARCH) >$@

# Real containerlab and Docker. Always in the guest, since both change their host.
test-containerlab: bin/shipped.test bin/image/segue.tar bin/image/segue-frr.tar bin/containerlab-$(CONTAINERLAB)
	@scripts/need docker.io iptables
	$(SHIPPED) -test.run Containerlab/$(ONLY) -containerlab $(CURDIR)/bin/containerlab-$(CONTAINERLAB)

# The package on a minimal Debian, under real systemd.
test-package: bin/shipped.test deb-$(ARCH) bin/debian.tar
	@scripts/need iproute2 iputils-ping
	$(SHIPPED) -test.run Package

SHIPPED = CI=1 GUEST_TIMEOUT=3600 scripts/guest bin/shipped.test -test.v -test.parallel 1 -test.timeout 0

bin/shipped.test: always
	CGO_ENABLED=0 go test -c -tags kernel -o $@ ./test/shipped

bin/debian.tar:
	@scripts/need mmdebstrap
	mkdir -p bin
	scripts/as-root mmdebstrap --quiet --variant=essential --include=systemd,passwd --format=tar bookworm >$@.part
	mv $@.part $@

# Builds the Go package $1 at the version $2, as the target.
define install-tool
@echo "Building $(notdir $1) $2"
GOBIN=$(CURDIR)/bin go install $1@$2
mv bin/$(notdir $1) bin/$(notdir $1)-$2
endef

bin/nfpm-$(NFPM):
	$(call install-tool,github.com/goreleaser/nfpm/v2/cmd/nfpm,$(NFPM))

bin/containerlab-$(CONTAINERLAB):
	$(call install-tool,github.com/srl-labs/containerlab,$(CONTAINERLAB))
