//go:build kernel

package kernel

import (
	"os"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

func TestISISAuthenticationWithFRR(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
routers:
  s1: {isis: {authentication: {key: domain-secret, crypto-algorithm: md5}}}
  f2: {external: true, sr: false}
links: [{ends: s1 f2, isis: {hello-authentication: {key: link-secret, crypto-algorithm: cleartext}}}]`)
	l.StartFRRISIS("f2", labtest.FRR{
		Router:    " domain-password md5 domain-secret authenticate snp validate",
		Interface: " isis password clear link-secret",
	})
	l.Reaches("s1", "f2")
	l.SameISISDatabase("s1", "f2", 2)
	l.Run("s1", "segue clear isis database --level 2")
	l.ExpectLog("s1", `cleared by the operator`)
	l.SameISISDatabase("s1", "f2", 2)
	for _, command := range []string{"segue show config", "segue get", "segue show isis database detail"} {
		l.Expect("s1", command, `!secret`)
	}
	l.ExpectLog("s1", `!secret`)
}

// Unless it is told to, FRR signs its LSPs and not its SNPs.
func TestISISSendOnlyWithFRR(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
routers:
  s1: {isis: {authentication: {key: domain-secret, crypto-algorithm: md5}}}
  f2: {external: true, sr: false}
links: [s1 f2]`)
	l.StartFRRISIS("f2", labtest.FRR{Router: " domain-password md5 domain-secret"})
	l.Expect("s1", "segue show isis neighbors", ` up .*does not sign its L2 SNPs.*authenticate snp`)
	l.ExpectLog("s1", `does not sign its L2 SNPs`)

	// FRR takes only LSPs that are signed, so the databases agree only if segue still signs.
	l.Run("s1", "segue set", topology.ISIS.Path()+"/authentication/send-only", "true")
	l.Run("s1", "segue set", topology.ISIS.Path()+"/lsp-lifetime", "2000") // This makes a new LSP.
	l.Expect("s1", "segue show isis neighbors", `accepted only because of send-only`)
	l.SameISISDatabase("s1", "f2", 2)
	l.Reaches("s1", "f2")
}

func TestOSPFAuthenticationWithFRRAndBIRD(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
protocol: ospfv2 ospfv3
routers:
  f1: {external: true, sr: false, protocol: ospfv2}
  s2:
  b3: {external: true}
  b4: {external: true, protocol: ospfv2}
links: [f1 s2, s2 b3, s2 b4]`)
	set := func(port string, protocol topology.Protocol, keys string) {
		l.Run("s2", "segue set", l.Router("s2").End(port).Path(protocol)+"/authentication", keys)
	}
	set("to-f1", topology.OSPFv2, "{ospfv2-key-id: 7, ospfv2-key: one, ospfv2-crypto-algorithm: md5}")
	set("to-b3", topology.OSPFv2, "{ospfv2-key-id: 8, ospfv2-key: two, ospfv2-crypto-algorithm: hmac-sha-256}")
	set("to-b3", topology.OSPFv3, "{ospfv3-sa-id: 9, ospfv3-key: three, ospfv3-crypto-algorithm: hmac-sha-512}")
	set("to-b4", topology.OSPFv2, "{ospfv2-key: four, ospfv2-crypto-algorithm: cleartext}")
	for _, protocol := range l.Router("b3").Protocols {
		l.Run("s2", "segue set", l.Router("s2").End("to-b3").Path(protocol)+"/ttl-security/enabled", "true")
		l.Run("s2", "segue set", protocol.Path(), "{auto-cost: {enabled: true}}")
	}
	l.Run("s2", "segue delete", l.Router("s2").End("to-b3").Path(topology.OSPFv2)+"/cost")
	l.Run("s2", "segue set", topology.OSPFv2.Path()+"/auto-cost/reference-bandwidth", "70000")
	l.Expect("s2", "segue show ospf interfaces", `^ospfv2 main +to-b3 .* 7 `) // a veth claims 10 Gbit/s
	l.StartFRROSPF("f1", labtest.OSPF{Interface: map[topology.Protocol][]string{
		topology.OSPFv2: {"authentication message-digest", "message-digest-key 7 md5 one"},
	}})
	l.StartBIRD("b3", labtest.BIRD{Interface: [2]string{
		`ttl security yes; authentication cryptographic; password "two" { id 8; algorithm hmac sha256; };`,
		`ttl security yes; authentication cryptographic; password "three" { id 9; algorithm hmac sha512; };`,
	}})
	l.StartBIRD("b4", labtest.BIRD{Interface: [2]string{`authentication simple; password "four";`}})
	l.Reaches("f1", "b4")
	l.Reaches("b3", "s2")

	// The neighbours still hold our last sequence numbers when we come back.
	l.Must(l.Stop(os.Kill, "s2"))
	l.Must(l.Start(t.Context(), "s2"))
	l.Expect("s2", "segue show ospf neighbors", `(?s)( full .*){4}`)
	l.ExpectLog("b3", `!sequence`)
}
