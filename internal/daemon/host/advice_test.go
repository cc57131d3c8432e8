package host

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

func TestNetworkdsFilesAreReadInItsOrder(t *testing.T) {
	const (
		mainFile = "etc/systemd/networkd.conf"
		packaged = "usr/lib/systemd/networkd.conf.d/segue.conf"
		yes      = "[Network]\nManageForeignRoutes=yes\n"
	)
	shipped := string(testenv.Read(t, "../../../packaging/deb/networkd.conf"))
	for name, c := range map[string]struct {
		files   map[string]string
		removes bool
	}{
		"no file":            {removes: true},
		"a comment":          {files: map[string]string{mainFile: "[Network]\n#ManageForeignRoutes=no\n"}, removes: true},
		"another section":    {files: map[string]string{mainFile: "[DHCPv4]\nManageForeignRoutes=no\n"}, removes: true},
		"the main file":      {files: map[string]string{mainFile: "[Network]\r\n ManageForeignRoutes = False\r\n"}},
		"the package's file": {files: map[string]string{mainFile: yes, packaged: shipped}},
		"that one masked":    {files: map[string]string{packaged: shipped, mainFile + ".d/segue.conf": ""}, removes: true},
		"an earlier drop-in": {files: map[string]string{packaged: shipped, mainFile + ".d/10-site.conf": yes}},
		"a later drop-in":    {files: map[string]string{packaged: shipped, mainFile + ".d/site.conf": yes}, removes: true},
	} {
		root := fstest.MapFS{}
		for file, content := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(content)}
		}
		if advice := adviseOnNetworkd(root); advice.Harmful != c.removes {
			t.Errorf("with %s the advice is %+v", name, advice)
		}
	}
}

func FuzzNetworkdsFiles(f *testing.F) {
	f.Add("[Network]\nManageForeignRoutes=no\n")
	f.Fuzz(func(t *testing.T, content string) {
		root := fstest.MapFS{"etc/systemd/networkd.conf": {Data: []byte(content)}}
		if !networkdRemovesRoutes(root) && !strings.Contains(content, "ManageForeignRoutes") {
			t.Error("the default has changed without the setting")
		}
	})
}

func TestTheAdviceOnZebraLeadsStepByStepToNone(t *testing.T) {
	for _, c := range []struct {
		appearance rib.Appearance
		fix        string
		harmful    bool
	}{
		{fix: "segue set /routing/kernel/protocol 213", harmful: true},
		{appearance: rib.Appearance{Protocol: 188, NoGroups: true}, fix: "segue set /routing/kernel/protocol 213", harmful: true},
		{appearance: rib.Appearance{Protocol: 213}, fix: "segue delete /routing/kernel/next-hop-groups", harmful: true},
		{appearance: rib.Appearance{Protocol: 213, NoGroups: true}, fix: "segue set /routing/kernel/expose-cost true"},
		{appearance: rib.Appearance{Protocol: 213, NoGroups: true, ExposeCost: true}},
	} {
		if advice := Advise(Zebra, c.appearance); advice.Fix != c.fix || advice.Harmful != c.harmful {
			t.Errorf("for %+v the advice is %+v", c.appearance, advice)
		}
	}
}
