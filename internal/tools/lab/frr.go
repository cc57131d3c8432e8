package lab

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// These are among the files of a router that has FRR's configuration.
const (
	wholeFile     = "frr.conf"
	remainderFile = "remaining.conf"
	refusalFile   = "refusal"
	planeFile     = "dataplane" // for a later switch, which has not read the lab's file
	frrFolder     = "frr"       // FRR's sockets
	frrPIDs       = "frr-pids"
	vtyshFile     = "bin/vtysh"
)

// frrStartTimeout is how long one of FRR's daemons gets to open its socket.
const frrStartTimeout = time.Minute

// frrDaemons lists the daemons in the order of starting, each with the lines that need it.
var frrDaemons = []struct{ name, neededBy string }{
	{"mgmtd", ""}, {"zebra", ""}, {"staticd", `ip(v6)? route `}, {"bfdd", `.*\bbfd\b`}, {"isisd", `router isis`},
	{"ospfd", `router ospf\b`}, {"ospf6d", `router ospf6`}, {"ldpd", `mpls ldp$`}, {"pathd", `traffic-eng`},
	{"bgpd", `router bgp`}, {"ripd", `router rip\b`}, {"ripngd", `router ripng`},
}

// inOwnFolders runs a program with a router's name, and with that router's folder, $0, in place of those where FRR keeps
// its files. FRR has no options to move all of them. /run comes last, because the router's folder is in it.
const inOwnFolders = `echo "${0##*/}" >/proc/sys/kernel/hostname
mount --no-mtab --bind "$0/frr" /etc/frr
for parent in /var/lib /var/tmp /run; do mount --no-mtab --bind "$0" $parent; done
exec "$@"`

// findFRR returns the folder of FRR's daemons, and the path of vtysh.
func findFRR() (folder, vtysh string, err error) {
	folders := []string{"/usr/lib/frr", "/usr/libexec/frr"}
	if named := os.Getenv("SEGUE_FRR"); named != "" {
		folders = []string{named}
	}
	for _, folder := range folders {
		if _, err := exec.LookPath(filepath.Join(folder, "zebra")); err != nil {
			continue
		}
		// Within lab exec, the PATH starts with the script that is to run this vtysh.
		for _, place := range append([]string{folder}, filepath.SplitList(os.Getenv("PATH"))...) {
			if vtysh, err := exec.LookPath(filepath.Join(place, "vtysh")); err == nil && !strings.HasPrefix(vtysh, home) {
				return folder, vtysh, nil
			}
		}
		return "", "", errors.New("FRR's vtysh is not on the PATH")
	}
	tried := strings.Join(folders, " or ")
	return "", "", fmt.Errorf("FRR's zebra is not in %s: install FRR, or name its folder in SEGUE_FRR", tried)
}

// prepareImported writes the files that let a router run as either program, and does what its host would have done.
func (l *Lab) prepareImported(r *topology.Router) error {
	files := map[string][]byte{
		wholeFile: r.Imported.Whole, remainderFile: r.Imported.Remainder, refusalFile: []byte(r.Imported.Refusal),
		planeFile: []byte(r.Dataplane),
	}
	for name, content := range files {
		if len(content) == 0 {
			continue
		}
		if err := os.WriteFile(l.File(r.Name, name), content, 0o600); err != nil {
			return err
		}
	}
	return errors.Join(l.prepareExternal(r), l.In(r.Name, func() error {
		return errors.Join(
			linux.InterfaceSysctl("ipv4", "all", "forwarding").Set(1),
			linux.InterfaceSysctl("ipv6", "all", "forwarding").Set(1))
	}))
}

// Switch stops what runs in a router that has FRR's configuration, and starts a program on that configuration. With
// segue it also starts FRR, if any of the configuration is left to that.
func (l *Lab) Switch(ctx context.Context, router string, to topology.Program) error {
	if err := l.checkRouter(router); err != nil {
		return err
	}
	if _, err := os.Stat(l.File(router, wholeFile)); err != nil {
		return fmt.Errorf("%s has no configuration of FRR's: give it the setting frr in the lab's file", router)
	}
	if refusal, err := os.ReadFile(l.File(router, refusalFile)); err == nil && to == topology.RunSegue {
		return errors.New(string(refusal))
	}
	if _, _, err := findFRR(); err != nil && to == topology.RunFRR {
		return err
	}
	if err := errors.Join(l.stopFRR(router), l.Stop(os.Interrupt, router)); err != nil {
		return err
	}

	if to == topology.RunFRR {
		return l.startFRR(ctx, router, wholeFile)
	}
	if plane, err := os.ReadFile(l.File(router, planeFile)); err == nil && l.flags == nil {
		l.flags = map[string][]string{router: {"--dataplane", string(plane)}}
	}
	if err := l.Start(ctx, router); err != nil {
		return err
	}
	if _, err := os.Stat(l.File(router, remainderFile)); err == nil {
		return l.startFRR(ctx, router, remainderFile)
	}
	return nil
}

// startFRR starts the daemons that a configuration needs, and has vtysh load it. The lines that FRR refuses are in the log.
func (l *Lab) startFRR(ctx context.Context, router, file string) error {
	folder, vtysh, err := findFRR()
	if err != nil {
		return err
	}
	config, err := os.ReadFile(l.File(router, file))
	if err != nil {
		return err
	}
	if err := l.makeFRRFolder(router, vtysh); err != nil {
		return err
	}
	log, err := os.OpenFile(l.File(router, "log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()

	for _, daemon := range frrDaemons {
		program := filepath.Join(folder, daemon.name)
		_, missing := exec.LookPath(program)
		isNeeded := regexp.MustCompile(`(?m)^ *` + daemon.neededBy).Match(config)
		if !isNeeded || missing != nil && daemon.name == "mgmtd" { // That came with FRR 9.
			continue
		}
		if err := l.startFRRDaemon(ctx, router, program, log); err != nil {
			output, _ := os.ReadFile(log.Name())
			return fmt.Errorf("FRR's %s did not start (%w):\n%s", daemon.name, err, output)
		}
	}

	load := exec.CommandContext(ctx, l.File(router, vtyshFile), "-f", l.File(router, file))
	load.Stdout, load.Stderr = log, log
	if err := l.Launch(router, load); err != nil {
		return err
	}
	_ = load.Wait() // It fails if FRR refuses a line, and has then loaded the others, as on a real router.
	return nil
}

// makeFRRFolder makes an empty folder for FRR's sockets, and a vtysh that uses those.
func (l *Lab) makeFRRFolder(router, vtysh string) error {
	owner, err := user.Lookup("frr")
	if err != nil {
		return fmt.Errorf("FRR needs its user: %w", err)
	}
	uid, _ := strconv.Atoi(owner.Uid)
	gid, _ := strconv.Atoi(owner.Gid)
	folder := l.File(router, frrFolder)
	quoted := "'" + strings.ReplaceAll(vtysh, "'", `'\''`) + "'"
	script := fmt.Sprintf("#!/bin/sh\nexec %s --vty_socket %s --config_dir %[2]s \"$@\"\n", quoted, folder)
	return errors.Join(
		os.RemoveAll(folder), os.Mkdir(folder, 0o750), os.Chown(folder, uid, gid),
		os.WriteFile(filepath.Join(folder, "vtysh.conf"), nil, 0o644),
		os.WriteFile(filepath.Join(folder, wholeFile), nil, 0o644), // With this, no daemon looks for a file of its own.
		os.MkdirAll(filepath.Dir(l.File(router, vtyshFile)), 0o755),
		os.WriteFile(l.File(router, vtyshFile), []byte(script), 0o755))
}

func (l *Lab) startFRRDaemon(ctx context.Context, router, program string, log *os.File) error {
	daemon := exec.Command("unshare", "--mount", "--uts", "sh", "-ec", inOwnFolders, l.File(router, ""),
		program, "-P", "0", "--log", "stdout", "--log-level", "warnings")
	daemon.Stdout, daemon.Stderr = log, log
	daemon.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err := l.Launch(router, daemon); err != nil {
		return err
	}
	exited := make(chan error, 1)
	go func() { exited <- daemon.Wait() }()

	recorded, _ := os.ReadFile(l.File(router, frrPIDs))
	if err := os.WriteFile(l.File(router, frrPIDs), fmt.Appendln(recorded, daemon.Process.Pid), 0o644); err != nil {
		return errors.Join(err, daemon.Process.Kill())
	}

	ctx, cancel := context.WithTimeout(ctx, frrStartTimeout)
	defer cancel()
	for {
		if _, err := os.Stat(filepath.Join(l.File(router, frrFolder), filepath.Base(program)+".vty")); err == nil {
			return nil
		}
		select {
		case err := <-exited:
			return errors.Join(errors.New("it has ended"), err)
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollInterval):
		}
	}
}

// stopFRR ends the daemons that startFRR has started, with zebra after those that have routes in it.
func (l *Lab) stopFRR(router string) error {
	recorded, err := os.ReadFile(l.File(router, frrPIDs))
	if err != nil {
		return nil //nolint:nilerr // Then FRR has not been started.
	}
	deadline := time.Now().Add(stopTimeout)
	for _, word := range slices.Backward(strings.Fields(string(recorded))) {
		pid, _ := strconv.Atoi(word)
		if l.hasProcess(router, pid) {
			_ = syscall.Kill(pid, syscall.SIGTERM) // It may just have ended.
		}
		for l.hasProcess(router, pid) {
			if time.Now().After(deadline) {
				_ = syscall.Kill(pid, syscall.SIGKILL)
			}
			time.Sleep(pollInterval)
		}
	}
	return os.Remove(l.File(router, frrPIDs))
}

// hasProcess reports whether a process is in a router's namespace. An ID that has been reused is not.
func (l *Lab) hasProcess(router string, pid int) bool {
	labNamespace, _ := os.Stat(filepath.Join("/run/netns", l.Namespace(router)))
	namespace, err := os.Stat(fmt.Sprintf("/proc/%d/ns/net", pid))
	return err == nil && os.SameFile(namespace, labNamespace)
}
