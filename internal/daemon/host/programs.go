package host

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Program is the name of a program, as an operator knows it.
type Program string

// These are the programs whose settings bear on segue's routes.
const (
	Zebra    Program = "zebra"
	BIRD     Program = "bird"
	Networkd Program = "systemd-networkd"
)

// networkdCommand is what the kernel keeps of that name, which is 15 bytes.
const networkdCommand = "systemd-network"

// socketOwners tells programs by the names of their Unix sockets.
var socketOwners = map[string]Program{
	"zebra.vty":          Zebra,
	"zserv.api":          Zebra,
	"bird.ctl":           BIRD,
	"io.systemd.Network": Networkd,
}

// RoutePrograms returns those of Zebra, BIRD and Networkd that run in this network namespace. It needs no privilege.
//
// It looks at sockets as well as processes, because the processes of another container, or of another user while segue
// runs as a service, cannot be seen.
func RoutePrograms() (found []Program) {
	running := socketPrograms()
	for _, process := range processes() {
		program := commandOf(process)
		if !running[program] && (program == Zebra || program == BIRD || program == Networkd) {
			running[program] = sharesNetwork(process)
		}
	}
	return slices.DeleteFunc([]Program{Zebra, BIRD, Networkd}, func(program Program) bool { return !running[program] })
}

// socketPrograms reads the list of this network namespace's Unix sockets, in which a line ends with any path.
func socketPrograms() map[Program]bool {
	found := map[Program]bool{}
	sockets, _ := os.ReadFile("/proc/self/net/unix")
	for line := range strings.Lines(string(sockets)) {
		if program, known := socketOwners[filepath.Base(strings.TrimSpace(line))]; known {
			found[program] = true
		}
	}
	return found
}

// processes returns the folder in /proc of each process.
func processes() (folders []string) {
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		if _, err := strconv.Atoi(entry.Name()); err == nil {
			folders = append(folders, "/proc/"+entry.Name())
		}
	}
	return folders
}

// commandOf returns "" for a process that has ended.
func commandOf(process string) Program {
	command, _ := os.ReadFile(process + "/comm")
	if name := strings.TrimSpace(string(command)); name != networkdCommand {
		return Program(name)
	}
	return Networkd
}

// sharesNetwork reports whether a process is in our network namespace. Only its own user may look at its ns/net, but
// anyone may at the files under net, and each namespace has its own.
func sharesNetwork(process string) bool {
	theirs, theirErr := os.Stat(process + "/net/netlink")
	ours, ourErr := os.Stat("/proc/self/net/netlink")
	return theirErr == nil && ourErr == nil && os.SameFile(theirs, ours)
}

// Sender says which program has the rtnetlink socket with a port ID, as in "zebra, process 812". If that has ended
// or cannot be seen, it says what the ID alone tells.
func Sender(port uint32) string {
	// The kernel gives a process's first socket the process's own ID, and counts down from -4096 for any others.
	const highestPID = 1 << 22
	if socket := socketAt(port); socket != "" {
		for _, process := range slices.Insert(processes(), 0, fmt.Sprint("/proc/", port)) {
			if hasOpen(process, socket) {
				return fmt.Sprintf("%s, process %s", commandOf(process), filepath.Base(process))
			}
		}
	}
	if port <= highestPID {
		return fmt.Sprint("process ", port)
	}
	return "unknown"
}

// socketAt returns the rtnetlink socket that has a port ID, as a link in /proc/PID/fd names it, or "".
func socketAt(port uint32) string {
	const familyColumn, portColumn, inodeColumn = 1, 2, 9
	sockets, _ := os.ReadFile("/proc/self/net/netlink")
	for line := range strings.Lines(string(sockets)) {
		columns := strings.Fields(line)
		if len(columns) > inodeColumn && columns[familyColumn] == "0" && columns[portColumn] == fmt.Sprint(port) {
			return "socket:[" + columns[inodeColumn] + "]"
		}
	}
	return ""
}

func hasOpen(process, file string) bool {
	descriptors, _ := os.ReadDir(process + "/fd")
	return slices.ContainsFunc(descriptors, func(descriptor os.DirEntry) bool {
		target, _ := os.Readlink(process + "/fd/" + descriptor.Name())
		return target == file
	})
}
