package handover

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// ownProgram is the program of this process, even if its file has been replaced.
const ownProgram = "/proc/self/exe"

// OwnPath returns the path by which this program was started, with its symbolic links, since an installer may turn
// those to the next version. It must be called at the start.
func OwnPath() string {
	path, _ := exec.LookPath(os.Args[0])
	named, _ := os.Stat(path)
	running, _ := os.Stat(ownProgram)
	if absolute, err := filepath.Abs(path); err == nil && os.SameFile(named, running) {
		return absolute
	}
	path, _ = os.Executable()
	return path
}

// Binary is a program that the daemon may run, and that says that it is segue.
type Binary struct {
	Path    string // as it was named
	Version string

	file string // without symbolic links
}

// Examine says why the program at an absolute path cannot be the daemon's successor, as far as can be told without
// starting it as that.
func Examine(ctx context.Context, path string) (Binary, error) {
	if !filepath.IsAbs(path) {
		return Binary{}, errors.New("its path is not absolute")
	}
	file, err := filepath.EvalSymlinks(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Binary{}, errors.New("there is no such file, or the daemon's sandbox hides it")
	}
	if err != nil {
		return Binary{}, err
	}
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() || unix.Access(file, unix.X_OK) != nil {
		return Binary{}, errors.New("it is not a file that the daemon's user may execute")
	}
	if err := checkWriters(file); err != nil {
		return Binary{}, err
	}

	version, err := askVersion(ctx, file)
	return Binary{Path: path, Version: version, file: file}, err
}

// checkWriters refuses a file that someone could replace who does not have the daemon's privileges already. Those who
// do are root, the daemon's user, and whoever could replace the program that is running.
func checkWriters(file string) error {
	var running unix.Stat_t
	if err := unix.Stat(ownProgram, &running); err != nil {
		return fmt.Errorf("the daemon's own program cannot be found: %w", err)
	}
	runningPath, _ := os.Executable()

	for path := file; path != "/" && !strings.HasPrefix(runningPath, path+"/"); path = filepath.Dir(path) {
		var stat unix.Stat_t
		if err := unix.Stat(path, &stat); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		// In a sticky folder, such as /tmp, only its owner can replace a file.
		isSticky := path != file && stat.Mode&unix.S_ISVTX != 0
		var writer string
		switch {
		case stat.Uid != 0 && stat.Uid != running.Uid && int(stat.Uid) != os.Geteuid():
			writer = fmt.Sprint("user ", stat.Uid)
		case isSticky:
		case stat.Mode&unix.S_IWOTH != 0:
			writer = "anyone"
		case stat.Mode&unix.S_IWGRP != 0 && stat.Gid != 0 && stat.Gid != running.Gid:
			writer = fmt.Sprint("group ", stat.Gid)
		}
		if writer != "" {
			return fmt.Errorf("%s can write %s, and so would get the daemon's privileges: install it where only root can", writer, path)
		}
	}
	return nil
}

// askVersion runs segue version.
func askVersion(ctx context.Context, file string) (string, error) {
	var output excerpt
	probe := exec.CommandContext(ctx, file, "version")
	probe.Stdout = &output
	probe.Stderr = &output
	probe.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	probe.Cancel = func() error { return killGroup(probe.Process) }
	probe.WaitDelay = time.Second
	err := probe.Run()

	words := strings.Fields(output.firstLine())
	switch {
	case ctx.Err() != nil:
		return "", context.Cause(ctx)
	case errors.Is(err, unix.ENOEXEC):
		return "", errors.New("it is not a program for this machine")
	case probe.ProcessState == nil:
		return "", err
	case !probe.ProcessState.Success():
		return "", fmt.Errorf("it is not segue, or is broken: asked for its version, it %s", describeEnd(probe.ProcessState, &output))
	case len(words) < 2 || words[0] != "segue":
		return "", fmt.Errorf("it is not segue: asked for its version, it says %q", output.firstLine())
	}
	return words[1], nil
}

// killGroup ends a child that leads a process group, and whatever that has started.
func killGroup(leader *os.Process) error { return unix.Kill(-leader.Pid, unix.SIGKILL) }

// describeEnd says how a child has ended, and with what words.
func describeEnd(state *os.ProcessState, output *excerpt) string {
	if line := output.firstLine(); line != "" {
		return fmt.Sprintf("ended with %s: %s", state, line)
	}
	return fmt.Sprint("ended with ", state)
}

// excerpt is a writer that keeps only the beginning.
type excerpt struct{ data []byte }

func (e *excerpt) Write(data []byte) (int, error) {
	const longest = 300
	e.data = append(e.data, data[:min(len(data), longest-len(e.data))]...)
	return len(data), nil
}

func (e *excerpt) firstLine() string {
	line, _, _ := bytes.Cut(bytes.TrimSpace(e.data), []byte("\n"))
	return string(line)
}
