//go:build kernel

package shipped

import (
	"context"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
)

var containerlab = flag.String("containerlab", "", "the containerlab binary, by its full path")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// serve runs a daemon until the test ends, and waits until it listens on a socket.
func serve(t *testing.T, socket, program string, args ...string) {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	must(t, err)
	defer log.Close()
	daemon := exec.Command(program, args...)
	daemon.Stdout = log
	daemon.Stderr = log
	must(t, daemon.Start())
	ctx, ended := context.WithTimeout(context.Background(), *patience)
	var running sync.WaitGroup
	running.Go(func() {
		defer ended()
		_ = daemon.Wait() // its log says why
	})
	t.Cleanup(func() {
		_ = daemon.Process.Signal(unix.SIGTERM) // it may have ended
		running.Wait()
		if t.Failed() {
			t.Logf("%s:\n%s", program, testenv.Read(t, log.Name()))
		}
	})
	must(t, lab.Await(ctx, func() error {
		_, err := os.Stat(socket)
		return err
	}))
}

// startDocker runs a Docker of the test's own, with segue's image in it, and returns its address.
func startDocker(t *testing.T) string {
	const containerd, docker = "/run/test-containerd.sock", "/run/test-docker.sock"
	must(t, unix.Mount("none", "/sys/fs/cgroup", "cgroup2", 0, ""))
	must(t, unix.Mount("", "/", "", unix.MS_REC|unix.MS_SHARED, ""))
	// dockerd would start containerd itself, but gives it less time than a slow guest needs.
	config := testenv.Write(t, "containerd.toml", []byte("version = 2\ndisabled_plugins = ['io.containerd.grpc.v1.cri']\n"))
	serve(t, containerd, "/usr/bin/containerd", "--config", config, "--address", containerd, "--root", "/var/tmp/containerd", "--log-level", "warn")
	// The guest has neither netfilter nor overlayfs.
	serve(t, docker, "/usr/sbin/dockerd", "--host", "unix://"+docker, "--containerd", containerd, "--data-root", "/var/tmp/docker",
		"--iptables=false", "--bridge=none", "--storage-driver=vfs", "--log-level", "warn")
	image := filepath.Join(testenv.Root(t), "bin/image/segue.tar")
	if output, err := exec.Command("/usr/bin/docker", "--host", "unix://"+docker, "load", "--input", image).CombinedOutput(); err != nil {
		t.Fatalf("docker load: %v\n%s", err, output)
	}
	return "unix://" + docker
}

func TestContainerlab(t *testing.T) {
	needGuest(t)
	// containerlab writes the nodes' names into /etc/hosts.
	must(t, unix.Mount(testenv.Write(t, "hosts", []byte("127.0.0.1 localhost\n")), "/etc/hosts", "", unix.MS_BIND, ""))
	t.Cleanup(func() { must(t, unix.Unmount("/etc/hosts", 0)) })
	// dockerd keeps a key there.
	must(t, unix.Mount("none", "/etc/docker", "tmpfs", 0, ""))
	run(t, "containerlab", "DOCKER_HOST="+startDocker(t), "HOME=/run", "PATH=/usr/bin:/usr/sbin",
		"CLAB="+*containerlab, "CLAB_VERSION_CHECK=disable", "CLAB_TIMEOUT="+patience.String())
}
