//go:build kernel

package labtest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// Relaunch stops a router's daemon, and starts it with an adjusted command.
func (l *Lab) Relaunch(router string, adjustments ...func(*exec.Cmd)) {
	l.t.Helper()
	l.Must(l.Stop(os.Interrupt, router))
	l.Must(l.Start(l.t.Context(), router, adjustments...))
}

// Under adjusts a command so that another runs it: the words come first, and the command follows as arguments.
func Under(words ...string) func(*exec.Cmd) {
	return func(c *exec.Cmd) {
		c.Path, c.Err = exec.LookPath(words[0])
		c.Args = slices.Concat(words, c.Args)
	}
}

// AfterMounting returns the start of a command line. It enters a new mount namespace, runs a
// shell script there, and then runs the rest of the line.
func AfterMounting(script string) []string {
	return []string{"unshare", "--mount", "sh", "-c", script + ` && exec "$@"`, "sh"}
}

// The IDs of the daemon's user, and of the group segue, to give to [Lab.As].
const (
	DaemonUser = 60001
	SegueGroup = 60002
)

// As returns the start of a command line that runs the rest as a user, with one supplementary group and only
// these capabilities. The segue under test is mounted onto that user's PATH, since it may lie where only root can read.
func (l *Lab) As(router string, user, group int, capabilities ...string) []string {
	l.t.Helper()
	bin := l.File(router, "bin")
	groups := l.File(router, "group")
	l.Must(os.MkdirAll(bin, 0o755))
	l.Must(os.WriteFile(filepath.Join(bin, "segue"), nil, 0o755))
	l.Must(os.WriteFile(groups, fmt.Appendf(nil, "segue:x:%d:\n", SegueGroup), 0o644))

	mounts := fmt.Sprintf("mount --bind '%s' %s/segue && mount --bind %s /etc/group && PATH=%[2]s:$PATH", Binary(l.t), bin, groups)
	granted := strings.Join(append([]string{"-all"}, capabilities...), ",+")
	return append(AfterMounting(mounts), "setpriv",
		fmt.Sprint("--reuid=", user), fmt.Sprint("--regid=", user), fmt.Sprint("--groups=", group), "--no-new-privs",
		"--bounding-set="+granted, "--inh-caps="+granted, "--ambient-caps="+granted)
}

// RelaunchUnprivileged gives a router a new state directory, and a daemon that is not root. It has these arguments
// besides its usual ones, and CAP_NET_ADMIN and CAP_NET_RAW besides these capabilities.
func (l *Lab) RelaunchUnprivileged(router string, args []string, capabilities ...string) error {
	l.t.Helper()
	l.Must(l.Stop(os.Interrupt, router))
	l.Must(os.RemoveAll(l.File(router, "state")))
	l.Must(os.Chown(l.File(router, ""), DaemonUser, DaemonUser))

	addArgs := func(c *exec.Cmd) { c.Args = append(c.Args, args...) }
	capabilities = append(capabilities, "net_admin", "net_raw")
	asDaemonUser := l.As(router, DaemonUser, SegueGroup, capabilities...)
	return l.Start(l.t.Context(), router, addArgs, Under(asDaemonUser...))
}
