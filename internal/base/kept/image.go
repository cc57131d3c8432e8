package kept

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"strings"
	"time"
)

// Format is the version of the logs that this release writes.
const Format = 1

const magic = "segueNSR"

// PreambleSize is how much of a log comes before its batches.
const PreambleSize = len(magic) + 8

// The reasons why a log or a record cannot be read. Their texts are for the operator.
var (
	ErrDamaged = errors.New("the kept state is damaged")
	ErrMissing = errors.New("no state was kept")
)

// Preamble returns a log that has no batches yet.
func Preamble() []byte {
	return append(binary.BigEndian.AppendUint32([]byte(magic), Format), 0, 0, 0, 0)
}

// CheckPreamble says why this release cannot read a log that begins with some bytes.
func CheckPreamble(log []byte) error {
	if len(log) < PreambleSize || string(log[:len(magic)]) != magic {
		return ErrDamaged
	}
	switch format := binary.BigEndian.Uint32(log[len(magic):]); {
	case format > Format:
		return fmt.Errorf("the kept state has format %d, of a newer segue, and this one reads format %d", format, Format)
	case format == 0:
		return ErrDamaged
	}
	return nil
}

// Image is what a log comes to. It is never changed. The zero value has no records.
type Image struct {
	// Written is the time of the latest batch.
	Written time.Time

	sections map[string]records
	prefix   string
	epoch    time.Time
}

// records is those of one section, by their keys.
type records map[string][]byte

// Read returns the image of a log whose times count from an epoch. The image refers to the log's memory.
func Read(log []byte, epoch time.Time) (Image, error) {
	if err := CheckPreamble(log); err != nil {
		return Image{}, err
	}
	image := Image{sections: map[string]records{}, epoch: epoch}
	batches := Coder{data: log[PreambleSize:], reading: true}
	for len(batches.data) > 0 {
		var header [batchHeaderSize]byte
		batches.Array(header[:])
		body := batches.take(uint64(binary.BigEndian.Uint32(header[:])))
		if batches.failed || crc32.ChecksumIEEE(body) != binary.BigEndian.Uint32(header[4:]) {
			return Image{}, ErrDamaged
		}
		if err := image.decode(body, image.apply); err != nil {
			return Image{}, err
		}
	}
	return image, nil
}

// apply carries out the operations of one batch.
func (i *Image) apply(c *Coder) {
	c.Time(&i.Written)
	var section string
	for len(c.data) > 0 {
		switch operation(c.take(1)[0]) {
		case selectSection:
			section = string(c.view())
		case putRecord:
			key := string(c.view())
			var length [4]byte
			c.Array(length[:])
			if i.sections[section] == nil {
				i.sections[section] = records{}
			}
			i.sections[section][key] = c.take(uint64(binary.BigEndian.Uint32(length[:])))
		case deleteRecord:
			delete(i.sections[section], string(c.view()))
		case dropSection:
			delete(i.sections, section)
		case dropSections:
			prefix := string(c.view())
			maps.DeleteFunc(i.sections, func(name string, _ records) bool { return strings.HasPrefix(name, prefix) })
		default:
			c.Require(false)
		}
	}
}

// Within returns the sections whose names have a prefix, under the rest of their names.
func (i Image) Within(prefix string) Image {
	i.prefix = prefix
	return i
}

// Decode reads one record.
func (i Image) Decode(section, key string, code func(*Coder)) error {
	record, found := i.sections[i.prefix+section][key]
	if !found {
		return ErrMissing
	}
	return i.decode(record, code)
}

// DecodeAll reads all the records of a section, in order of key.
func DecodeAll[T any](i Image, section string, code func(*Coder, *T)) ([]T, error) {
	records := i.sections[i.prefix+section]
	all := make([]T, len(records))
	for n, key := range slices.Sorted(maps.Keys(records)) {
		if err := i.decode(records[key], func(c *Coder) { code(c, &all[n]) }); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (i Image) decode(record []byte, code func(*Coder)) error {
	c := Coder{data: record, reading: true, epoch: i.epoch}
	code(&c)
	if c.failed || len(c.data) > 0 {
		return ErrDamaged
	}
	return nil
}

// Compact returns the shortest log that has the same image as another.
func Compact(log []byte) ([]byte, error) {
	anyEpoch := time.Unix(0, 0)
	image, err := Read(log, anyEpoch)
	if err != nil {
		return nil, err
	}
	w := NewWriter(anyEpoch)
	w.Begin(image.Written)
	for name, section := range image.sections {
		for key, record := range section {
			w.Put(name, key, func(c *Coder) { c.Array(record) })
		}
	}
	return slices.Concat(log[:PreambleSize], w.Batch()), nil
}
