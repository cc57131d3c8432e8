package main

import (
	"fmt"
	"io"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sys/unix"
)

func openTerminal(t *testing.T) (screen, terminal *os.File) {
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	if err == nil {
		err = unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0)
	}
	if err == nil {
		terminal, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	}
	if err != nil {
		t.Fatal(err)
	}
	return screen, terminal
}

func TestProgressIsDrawnOnlyOnATerminalAndForLongRuns(t *testing.T) {
	screen, terminal := openTerminal(t)
	file, pipe, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		from, to *os.File
		want     string
	}{{screen, terminal, "\r\x1b[K[###############               ] 2 of 4 failures\r\x1b[K"}, {file, pipe, ""}} {
		synctest.Test(t, func(*testing.T) {
			progress := progressOn(c.to)
			progress("failures", 1, 4)
			time.Sleep(time.Second)
			for done := 2; done <= 4; done++ {
				progress("failures", done, 4)
			}
		})
		_ = c.to.Close()
		if got, _ := io.ReadAll(c.from); string(got) != c.want { // a terminal ends with an error
			t.Errorf("it drew %q, not %q", got, c.want)
		}
		_ = c.from.Close()
	}
}

func TestALogGetsALineOfProgressNowAndThen(t *testing.T) {
	file, pipe, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	synctest.Test(t, func(*testing.T) {
		progress := progressOn(pipe)
		for done := 1; done <= 5; done++ {
			time.Sleep(20 * time.Second)
			progress("routers", done, 5)
		}
	})
	_ = pipe.Close()
	if got, _ := io.ReadAll(file); string(got) != "segue: 2 of 5 routers\nsegue: 4 of 5 routers\n" {
		t.Errorf("it wrote %q", got)
	}
}
