package testenv

import (
	"bytes"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// lintDeviations lifts only what makes the published modules reject correct data.
const lintDeviations = `module lint {
  yang-version 1.1; namespace "urn:example:lint"; prefix lint;
  import ietf-routing { prefix rt; } import ietf-interfaces { prefix if; } import ietf-isis { prefix isis; } import ietf-ospf { prefix ospf; }
  deviation /if:interfaces-state { deviate not-supported; }
  deviation /rt:routing-state { deviate not-supported; }
  deviation /rt:routing/rt:control-plane-protocols/rt:control-plane-protocol/isis:isis/isis:interfaces/isis:interface/isis:priority {
    deviate delete { must '../interface-type = "broadcast"'; }
  }
  %s
}`

// teDeviations is for the two leaves that ietf-ospf makes mandatory in every opaque LSA, TE or not.
func teDeviations() (text string) {
	for parent, scope := range map[string]string{"": "as", "/areas/area": "area", "/areas/area/interfaces/interface": "link"} {
		for _, leaf := range []string{"link-type", "link-id"} {
			path := fmt.Sprintf("/ospf%s/database/%s-scope-lsa-type/%[2]s-scope-lsas/%[2]s-scope-lsa/version/ospfv2/ospfv2/body/opaque/te-opaque/link-tlv/%s", parent, scope, leaf)
			text += "deviation /rt:routing/rt:control-plane-protocols/rt:control-plane-protocol" + strings.ReplaceAll(path, "/", "/ospf:") + " { deviate replace { mandatory false; } }\n"
		}
	}
	return text
}

// Yanglint validates a file, as "config" or as "data", against the published
// modules and segue's own, without segue's deviations. It returns the complaint, or "".
func Yanglint(t testing.TB, kind, file string) string {
	t.Helper()
	return yanglint(t, Write(t, "lint.yang", fmt.Appendf(nil, lintDeviations, teDeviations())), kind, file)
}

// MustPassYanglint fails the test if Yanglint has a complaint. The verdict is a
// subtest, so that without the published modules the rest of the test still runs.
func MustPassYanglint(t *testing.T, kind, file string) {
	t.Helper()
	t.Run("yanglint", func(t *testing.T) {
		if complaint := Yanglint(t, kind, file); complaint != "" {
			t.Error(complaint)
		}
	})
}

// MustPassYanglintDeviated is MustPassYanglint with segue's deviations, for any
// of yanglint's kinds of data. It takes several files, and options.
func MustPassYanglintDeviated(t *testing.T, kind string, files ...string) {
	t.Helper()
	t.Run("yanglint", func(t *testing.T) {
		deviations := filepath.Join(Root(t), "yang", "segue-deviations.yang")
		if complaint := yanglint(t, deviations, kind, files...); complaint != "" {
			t.Errorf("yanglint -t %s: %s", kind, complaint)
		}
	})
}

func yanglint(t testing.TB, deviations, kind string, files ...string) string {
	t.Helper()
	modules := slices.DeleteFunc(Shared(t, "yang/*.yang"), func(name string) bool { return strings.Contains(name, "router-advertisements") })
	for i, module := range modules {
		// As published, it allows its LSA contents only under a protocol type derived from ospfv2 or
		// ospfv3, and so not under those themselves. No deviation can change a when.
		if strings.Contains(module, "ietf-ospf-sr-mpls") {
			modules[i] = Write(t, filepath.Base(module), bytes.ReplaceAll(Read(t, module), []byte("derived-from("), []byte("derived-from-or-self(")))
		}
		// As published, this when looks for a sibling one level too high.
		if strings.Contains(module, "ietf-netconf-notifications") {
			modules[i] = Write(t, filepath.Base(module), bytes.ReplaceAll(Read(t, module), []byte("../confirm-event !="), []byte("confirm-event !=")))
		}
	}
	args := slices.Concat([]string{"-Q", "-e", "-p", filepath.Dir(modules[0]), "-t", kind}, modules, []string{filepath.Join(Root(t), "yang", "segue.yang"), deviations}, files)
	if output, err := exec.Command(Tool(t, "yanglint"), args...).CombinedOutput(); err != nil {
		return err.Error() + ": " + string(output[max(0, len(output)-800):])
	}
	return ""
}
