# For nfpm, from the top of the repository. make dist sets the variables, and fills bin/share.
name: segue
arch: ${ARCH}
version: ${DEB_VERSION}
version_schema: none
section: net
priority: optional
maintainer: The segue authors <segue-routing@users.noreply.github.com>
homepage: https://github.com/segue-routing/segue
license: Apache-2.0
description: |-
  IS-IS and OSPF routing daemon with Segment Routing
  segue speaks IS-IS, OSPFv2 and OSPFv3 with SR-MPLS, SRv6 and TI-LFA. It is
  configured and observed through the IETF's YANG models, from its command line,
  NETCONF, RESTCONF or gNMI.
depends: [init-system-helpers]
recommends: [kmod]
suggests: [iproute2, bash-completion]
deb:
  predepends: [passwd]
umask: 0o022
contents:
  - {src: "dist/segue-linux-${ARCH}", dst: /usr/bin/segue, expand: true}
  - {dst: /etc/segue, type: dir, file_info: {mode: 0755}}
  # It holds keys, so the operators in the group segue may not read it. The unit keeps the daemon from writing it.
  - {src: packaging/config.yaml, dst: /etc/segue/config.yaml, type: config, file_info: {owner: segue, group: root, mode: 0600}}
  - {src: packaging/deb/default, dst: /etc/default/segue, type: config}
  - {src: packaging/deb/segue.service, dst: /lib/systemd/system/segue.service}
  - {src: packaging/deb/modules.conf, dst: /usr/lib/modules-load.d/segue.conf}
  - {src: packaging/deb/networkd.conf, dst: /usr/lib/systemd/networkd.conf.d/segue.conf}
  - {src: bin/share, dst: /usr/share, type: tree}
scripts:
  preinstall: packaging/deb/preinst
  postinstall: packaging/deb/postinst
  preremove: packaging/deb/prerm
  postremove: packaging/deb/postrm
