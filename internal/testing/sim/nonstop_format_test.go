package sim

import (
	"encoding/binary"
	"flag"
	"fmt"
	"hash/crc32"
	"os"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

var recordKept = flag.Bool("record-kept", false, "record the kept state of the present format, if there is no such file")

// keptAt is how long the recorded network had been running.
const keptAt = 2 * time.Minute

func keptPath(format int, router string) string {
	return fmt.Sprintf("testdata/kept/format-%d-%s.nsr", format, router)
}

func keptLab(t testing.TB) *topology.Topology {
	lab, err := topology.Parse("lab.yaml", testenv.Read(t, "testdata/kept/lab.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	return lab
}

// resumeFrom returns the recorded network a moment after all its daemons were killed, with new ones that find some logs.
func resumeFrom(lab *topology.Topology, logOf func(router string) []byte) *Network {
	n := New(1)
	n.Build(lab)
	for _, r := range n.Routers {
		r.Kill()
	}
	n.Run(keptAt + 100*time.Millisecond)
	for _, r := range n.Routers {
		r.Log.Reset()
		r.Kept.Data = logOf(r.Name)
		r.Start()
	}
	return n
}

func recordKeptState(t *testing.T, lab *topology.Topology) {
	n := New(1)
	n.Build(lab)
	n.Run(keptAt)
	for _, r := range n.Routers {
		log, err := kept.Compact(r.Kept.Data)
		if _, missing := os.Stat(keptPath(kept.Format, r.Name)); missing != nil && err == nil {
			err = os.WriteFile(keptPath(kept.Format, r.Name), log, 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
}

func TestEveryFormatOfKeptStateResumes(t *testing.T) {
	lab := keptLab(t)
	if *recordKept {
		recordKeptState(t, lab)
	}
	for format := 1; format <= kept.Format; format++ {
		n := resumeFrom(lab, func(router string) []byte { return testenv.Read(t, keptPath(format, router)) })
		n.Run(time.Minute)
		for _, r := range n.Routers {
			err := testenv.Match(r.Log.String(), `(?s)(resumed from the kept state.* adjacencies=[1-9].*){3}`, `!adjacency `, `!BFD`)
			if err != nil {
				t.Errorf("format %d, %s: %v", format, r.Name, err)
			}
		}
		if err := n.checkFresh(); err != nil {
			t.Errorf("format %d: %v", format, err)
		}
	}
}

// FuzzResume gives a router any batch with a right checksum. Whether or not it resumes, it must run and report.
func FuzzResume(f *testing.F) {
	const batchHeaderSize = 8
	lab := keptLab(f)
	logs := map[string][]byte{}
	for _, r := range lab.Routers {
		logs[r.Name] = testenv.Read(f, keptPath(kept.Format, r.Name))
	}
	batch := logs["r1"][kept.PreambleSize+batchHeaderSize:]
	f.Add(uint16(0), []byte{})
	f.Add(uint16(len(batch)/2), []byte{0xff})

	f.Fuzz(func(_ *testing.T, at uint16, patch []byte) {
		patched := append([]byte{}, batch...)
		copy(patched[int(at)%len(batch):], patch)
		log := binary.BigEndian.AppendUint32(kept.Preamble(), uint32(len(patched)))
		log = append(binary.BigEndian.AppendUint32(log, crc32.ChecksumIEEE(patched)), patched...)

		n := resumeFrom(lab, func(router string) []byte {
			if router == "r1" {
				return log
			}
			return logs[router]
		})
		n.Run(3 * time.Second)
		n.Router("r1").State()
	})
}
