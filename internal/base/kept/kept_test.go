package kept

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

var epoch = time.Unix(1000, 0)

// sample has a field of every kind.
type sample struct {
	small     uint8
	negative  int32
	flag      bool
	mac       [6]byte
	data      []byte
	name      string
	addresses []netip.Addr
	at, never time.Time
	present   *uint32
	absent    *uint32
}

func (s *sample) code(c *Coder) {
	Number(c, &s.small)
	Number(c, &s.negative)
	c.Bool(&s.flag)
	c.Array(s.mac[:])
	Bytes(c, &s.data)
	Text(c, &s.name)
	List(c, &s.addresses, Addr)
	c.Time(&s.at)
	c.Time(&s.never)
	Optional(c, &s.present, Number)
	Optional(c, &s.absent, Number)
}

var example = sample{
	small: 255, negative: -7, flag: true, mac: [6]byte{1, 2, 3, 4, 5, 6}, data: []byte{9, 8}, name: "eth1",
	addresses: []netip.Addr{netip.MustParseAddr("192.0.2.1"), {}, netip.MustParseAddr("fe80::1")},
	at:        epoch.Add(-time.Second), present: new(uint32(70000)),
}

func exampleLog() []byte {
	w := NewWriter(epoch)
	w.Begin(epoch.Add(time.Minute))
	w.Put("section", "key", example.code)
	w.Delete("other", "key")
	w.Drop("third")
	return append(Preamble(), w.Batch()...)
}

func TestARecordComesBackAsItWasWritten(t *testing.T) {
	image, err := Read(exampleLog(), epoch)
	if err != nil {
		t.Fatal(err)
	}
	var got sample
	if err := image.Decode("section", "key", got.code); err != nil || !reflect.DeepEqual(got, example) {
		t.Errorf("got %+v and %v", got, err)
	}
	if !image.Written.Equal(epoch.Add(time.Minute)) {
		t.Errorf("it was written at %s", image.Written)
	}
	if err := image.Decode("section", "other", got.code); !errors.Is(err, ErrMissing) {
		t.Errorf("a record that is not there gives %v", err)
	}
	if err := image.Decode("section", "key", func(c *Coder) { Number(c, &got.small) }); !errors.Is(err, ErrDamaged) {
		t.Errorf("a record that is not used up gives %v", err)
	}
}

func TestAnyDamageIsFound(t *testing.T) {
	log := exampleLog()
	for at := PreambleSize; at < len(log); at++ {
		damaged := slices.Clone(log)
		damaged[at] ^= 0x10
		if _, err := Read(damaged, epoch); !errors.Is(err, ErrDamaged) {
			t.Errorf("a change to byte %d gives %v", at, err)
		}
		if _, err := Read(log[:at+1], epoch); at+1 < len(log) && !errors.Is(err, ErrDamaged) {
			t.Errorf("the first %d bytes give %v", at+1, err)
		}
	}
}

// The oracle is a map of all records, by section and key.
func TestALogAndItsCompactionAgreeWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	want := map[string]uint32{}
	log := Preamble()
	w := NewWriter(epoch)
	dropWithPrefix := func(prefix string) {
		maps.DeleteFunc(want, func(name string, _ uint32) bool { return strings.HasPrefix(name, prefix) })
	}
	for range 300 {
		w.Begin(epoch)
		for range random.IntN(6) {
			prefix, section, key := fmt.Sprint(random.IntN(2), "/"), fmt.Sprint(random.IntN(2)), fmt.Sprint(random.IntN(5))
			w.Within(prefix)
			switch choice := random.IntN(30); {
			case choice == 0:
				w.DropAll()
				dropWithPrefix(prefix)
			case choice == 1:
				w.Drop(section)
				dropWithPrefix(prefix + section)
			case choice < 8:
				w.Delete(section, key)
				delete(want, prefix+section+key)
			default:
				value := random.Uint32()
				w.Put(section, key, func(c *Coder) { Number(c, &value) })
				want[prefix+section+key] = value
			}
		}
		log = append(log, w.Batch()...)
		if random.IntN(20) == 0 {
			log, _ = Compact(log)
		}

		image, err := Read(log, epoch)
		got := map[string]uint32{}
		for name, section := range image.sections {
			for key := range section {
				var value uint32
				err = errors.Join(err, image.Decode(name, key, func(c *Coder) { Number(c, &value) }))
				got[name+key] = value
			}
		}
		if err != nil || !maps.Equal(got, want) {
			t.Fatalf("got %v and %v, not %v", got, err, want)
		}
	}
}

// FuzzRead takes its input both as a log, and as a batch whose checksum is right.
func FuzzRead(f *testing.F) {
	f.Add(exampleLog())
	f.Add(exampleLog()[PreambleSize+batchHeaderSize:])
	f.Fuzz(func(t *testing.T, data []byte) {
		framed := binary.BigEndian.AppendUint32(Preamble(), uint32(len(data)))
		framed = append(binary.BigEndian.AppendUint32(framed, crc32.ChecksumIEEE(data)), data...)
		for _, log := range [][]byte{data, framed} {
			image, err := Read(log, epoch)
			if err != nil {
				continue
			}
			compact, _ := Compact(log)
			again, err := Read(compact, epoch)
			if err != nil {
				t.Fatal(err)
			}
			for name := range image.sections {
				decode := func(c *Coder, s *sample) { s.code(c) }
				before, _ := DecodeAll(image, name, decode)
				after, _ := DecodeAll(again, name, decode)
				if !reflect.DeepEqual(before, after) {
					t.Fatalf("compacting has changed section %q", name)
				}
			}
		}
	})
}
