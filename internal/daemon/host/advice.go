package host

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/router/rib"
)

// Advice says how a program gets on with segue's routes.
type Advice struct {
	Program Program
	Detail  string
	// Fix is empty if nothing needs to change.
	Fix string
	// Harmful is set if routes may be lost or wrong without the fix.
	Harmful bool
}

// Advise judges a program that runs beside routes of some appearance.
func Advise(program Program, appearance rib.Appearance) Advice {
	var advice Advice
	switch program {
	case Zebra:
		advice = adviseOnZebra(appearance)
	case BIRD:
		advice = adviseOnBIRD(appearance)
	case Networkd:
		advice = adviseOnNetworkd(os.DirFS("/"))
	}
	advice.Program = program
	return advice
}

const exposeCost = "segue set /routing/kernel/expose-cost true"

func adviseOnZebra(appearance rib.Appearance) Advice {
	switch {
	case appearance.Protocol == 0 || linux.RouteProtocol(appearance.Protocol).IsZebras():
		return Advice{
			Detail:  "FRR's zebra takes isis and ospf routes for its own: it deletes them, and BGP cannot use them",
			Fix:     fmt.Sprint("segue set /routing/kernel/protocol ", linux.SegueProtocol),
			Harmful: true,
		}
	case !appearance.NoGroups:
		return Advice{
			Detail:  "FRR's zebra ignores routes that name next-hop groups, or misses some of their changes",
			Fix:     "segue delete /routing/kernel/next-hop-groups",
			Harmful: true,
		}
	case !appearance.ExposeCost:
		return Advice{Detail: "FRR's zebra learns segue's routes, but BGP cannot tell which exit is nearest", Fix: exposeCost}
	}
	return Advice{Detail: "FRR's zebra learns segue's routes and their costs"}
}

func adviseOnBIRD(appearance rib.Appearance) Advice {
	const compatibility linux.Sysctl = "net/ipv4/nexthop_compat_mode"
	if listsNextHops, err := compatibility.Get(); err == nil && listsNextHops == 0 && !appearance.NoGroups {
		return Advice{
			Detail:  "BIRD cannot learn routes that name next-hop groups while " + compatibility.String() + " is 0",
			Fix:     "segue set /routing/kernel/next-hop-groups false",
			Harmful: true,
		}
	}
	const birdsPart = `"learn;" and "import filter { igp_metric = krt_metric; accept; };" in its kernel protocols`
	if !appearance.ExposeCost {
		return Advice{Detail: "BIRD cannot tell which exit is nearest", Fix: exposeCost + ", and give BIRD " + birdsPart}
	}
	return Advice{Detail: "BIRD learns segue's routes and their costs, if it has " + birdsPart}
}

func adviseOnNetworkd(root fs.FS) Advice {
	if !networkdRemovesRoutes(root) {
		return Advice{Detail: "systemd-networkd is set to leave other programs' routes alone"}
	}
	return Advice{
		Detail: "systemd-networkd deletes other programs' routes whenever it configures a link",
		Fix: "put ManageForeignRoutes=no and ManageForeignNextHops=no under [Network] in " +
			"/etc/systemd/networkd.conf.d/segue.conf, and restart systemd-networkd",
		Harmful: true,
	}
}

// networkdRemovesRoutes reads ManageForeignRoutes from the files of networkd.conf(5). The last to set it counts.
func networkdRemovesRoutes(root fs.FS) bool {
	removes := true
	for _, file := range networkdFiles(root) {
		content, _ := fs.ReadFile(root, file)
		section := ""
		for line := range strings.Lines(string(content)) {
			key, value, _ := strings.Cut(line, "=")
			key = strings.TrimSpace(key)
			if strings.HasPrefix(key, "[") {
				section = key
			}
			if section == "[Network]" && key == "ManageForeignRoutes" {
				removes = !slices.Contains([]string{"no", "n", "false", "f", "off", "0"}, strings.ToLower(strings.TrimSpace(value)))
			}
		}
	}
	return removes
}

// networkdFiles returns the main file, and then the drop-ins in order of name. A file hides those of its name in the
// folders that count for less.
func networkdFiles(root fs.FS) []string {
	mainFile := ""
	dropIns := map[string]string{}
	for _, folder := range []string{"lib", "usr/lib", "usr/local/lib", "run", "etc"} {
		file := folder + "/systemd/networkd.conf"
		if _, err := fs.Stat(root, file); err == nil {
			mainFile = file
		}
		found, _ := fs.Glob(root, file+".d/*.conf")
		for _, dropIn := range found {
			dropIns[path.Base(dropIn)] = dropIn
		}
	}

	files := []string{mainFile}
	for _, name := range slices.Sorted(maps.Keys(dropIns)) {
		files = append(files, dropIns[name])
	}
	return files
}
