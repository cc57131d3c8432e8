//go:build kernel

package shipped

import (
	"context"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/lab"
	"github.com/segue-routing/segue/internal/testenv"
)

var containerlab = flag.String("containerlab", "", "the containerlab binary, by its full path")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// startDocker runs a Docker of the test's own, with segue's image in it, and returns its address.
func startDocker(t *testing.T) string {
	dir := t.TempDir()
	address := "unix://" + filepath.Join(dir, "sock")
	must(t, unix.Mount("none", "/sys/fs/cgroup", "cgroup2", 0, ""))
	must(t, unix.Mount("", "/", "", unix.MS_REC|unix.MS_SHARED, ""))
	log, err := os.Create(filepath.Join(dir, "log"))
	must(t, err)
	defer log.Close()
	// The guest has neither netfilter nor overlayfs.
	daemon := exec.Command("/usr/sbin/dockerd", "--host", address, "--data-root", "/var/tmp/docker", "--exec-root", "/run/docker",
		"--iptables=false", "--bridge=none", "--storage-driver=vfs")
	daemon.Stdout, daemon.Stderr = log, log
	must(t, daemon.Start())
	t.Cleanup(func() {
		_ = daemon.Process.Signal(unix.SIGTERM) // it may have ended
		if err := daemon.Wait(); err != nil || t.Failed() {
			t.Logf("dockerd: %v\n%s", err, testenv.Read(t, log.Name()))
		}
	})
	docker := func(args ...string) error {
		return exec.Command("/usr/bin/docker", append([]string{"--host", address}, args...)...).Run()
	}
	ctx, cancel := context.WithTimeout(t.Context(), *patience)
	defer cancel()
	must(t, lab.Await(ctx, func() error { return docker("version") }))
	must(t, docker("load", "--input", filepath.Join(testenv.Root(t), "bin/image/segue.tar")))
	return address
}

func TestContainerlab(t *testing.T) {
	needGuest(t)
	// containerlab writes the nodes' names into /etc/hosts.
	must(t, unix.Mount(testenv.Write(t, "hosts", []byte("127.0.0.1 localhost\n")), "/etc/hosts", "", unix.MS_BIND, ""))
	t.Cleanup(func() { must(t, unix.Unmount("/etc/hosts", 0)) })
	run(t, "containerlab", "DOCKER_HOST="+startDocker(t), "HOME=/run", "PATH=/usr/bin:/usr/sbin",
		"CLAB="+*containerlab, "CLAB_VERSION_CHECK=disable", "CLAB_TIMEOUT="+patience.String())
}
