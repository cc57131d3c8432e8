package testenv

import (
	"bytes"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// lintDeviations is a module that lifts only the rules that make the published modules reject correct data.
// The result of teDeviations goes in place of its %s.
const lintDeviations = `module lint {
  yang-version 1.1; namespace "urn:example:lint"; prefix lint;
  import ietf-routing { prefix rt; } import ietf-interfaces { prefix if; }
  import ietf-isis { prefix isis; } import ietf-ospf { prefix ospf; }
  import ietf-ospf-link-attr { prefix attr; }
  deviation /if:interfaces-state { deviate not-supported; }
  deviation /rt:routing-state { deviate not-supported; }
  deviation "/rt:routing/rt:control-plane-protocols/rt:control-plane-protocol"
          + "/isis:isis/isis:interfaces/isis:interface/isis:priority" {
    deviate delete { must '../interface-type = "broadcast"'; }
  }
  deviation "/rt:routing/rt:control-plane-protocols/rt:control-plane-protocol"
          + "/ospf:ospf/attr:ospf-link-attr/attr:link-attr-op-mode" {
    description "As drafted, it makes every configuration of ietf-ospf alone invalid.";
    deviate replace { mandatory false; }
  }
  %s
}`

// teDeviations returns deviations for the two leaves that ietf-ospf makes mandatory in every opaque LSA,
// even one that has nothing to do with traffic engineering.
func teDeviations() (text string) {
	const protocol = "/rt:routing/rt:control-plane-protocols/rt:control-plane-protocol"
	parents := map[string]string{"as": "/ospf", "area": "/ospf/areas/area", "link": "/ospf/areas/area/interfaces/interface"}
	for scope, parent := range parents {
		lsa := parent + fmt.Sprintf("/database/%[1]s-scope-lsa-type/%[1]s-scope-lsas/%[1]s-scope-lsa", scope)
		for _, leaf := range []string{"link-type", "link-id"} {
			path := lsa + "/version/ospfv2/ospfv2/body/opaque/te-opaque/link-tlv/" + leaf
			target := protocol + strings.ReplaceAll(path, "/", "/ospf:")
			text += "deviation " + target + " { deviate replace { mandatory false; } }\n"
		}
	}
	return text
}

// Yanglint validates a file, as "config" or as "data", against the published
// modules and segue's own, without segue's deviations. It returns the complaint, or "".
func Yanglint(t testing.TB, kind, file string) string {
	t.Helper()
	deviations := Write(t, "lint.yang", fmt.Appendf(nil, lintDeviations, teDeviations()))
	return yanglint(t, deviations, kind, file)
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

// yanglint validates files against the published modules, segue.yang and a module of deviations. It returns
// the end of the complaint, or "".
func yanglint(t testing.TB, deviations, kind string, files ...string) string {
	t.Helper()
	const longestComplaint = 800
	args := []string{"-Q", "-e", "-p", Shared(t, "yang")[0], "-t", kind}
	args = append(args, correctedModules(t)...)
	args = append(args, filepath.Join(Root(t), "yang", "segue.yang"), deviations)
	args = append(args, files...)

	output, err := exec.Command(Tool(t, "yanglint"), args...).CombinedOutput()
	if err != nil {
		return err.Error() + ": " + string(output[max(0, len(output)-longestComplaint):])
	}
	return ""
}

// correctedModules returns the files of the published modules. Two have a wrong when statement, which no
// deviation can change, so corrected copies stand in for them.
func correctedModules(t testing.TB) (files []string) {
	t.Helper()
	corrected := func(file, wrong, right string) string {
		return Write(t, filepath.Base(file), bytes.ReplaceAll(Read(t, file), []byte(wrong), []byte(right)))
	}
	for _, file := range PublishedModules(t) {
		switch name, _, _ := strings.Cut(filepath.Base(file), "@"); name {
		case "ietf-ipv6-router-advertisements":
			continue // It is a submodule, which yanglint refuses on its command line.
		case "ietf-ospf-sr-mpls":
			// It allows its LSA contents only under a protocol type derived from ospfv2 or ospfv3, and so not
			// under those themselves.
			file = corrected(file, "derived-from(", "derived-from-or-self(")
		case "ietf-netconf-notifications":
			// It looks for a sibling one level too high.
			file = corrected(file, "../confirm-event !=", "confirm-event !=")
		}
		files = append(files, file)
	}
	return files
}
