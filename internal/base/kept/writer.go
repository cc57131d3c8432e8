package kept

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"time"
)

// operation is one step of a batch. Names and keys follow their lengths, which are varints.
type operation uint8

const (
	selectSection operation = iota + 1 // a name; the next three are for that section
	putRecord                          // a key, the record's length (32 bits), and the record
	deleteRecord                       // a key
	dropSection
	dropSections // the beginning of their names
)

// batchHeaderSize is that of a batch's length and checksum.
const batchHeaderSize = 8

// Writer gathers changes to an image into a batch. A reader sees either all of a batch or none of it.
type Writer struct {
	coder Coder
	// prefix begins the name of each section, so that each owner has names of its own.
	prefix   string
	selected string
	// hasSelected is set once the batch has named a section with that prefix.
	hasSelected bool
	// firstOperation is where the batch's header and time end.
	firstOperation int
}

// NewWriter returns a writer whose times count from an epoch. Begin must come next.
func NewWriter(epoch time.Time) *Writer { return &Writer{coder: Coder{epoch: epoch}} }

// Begin starts a batch, in the memory of the last one.
func (w *Writer) Begin(now time.Time) {
	const largestReused = 64 << 10
	if cap(w.coder.data) > largestReused {
		w.coder.data = nil
	}
	var header [batchHeaderSize]byte
	w.coder.data = append(w.coder.data[:0], header[:]...)
	w.coder.Time(&now)
	w.firstOperation = len(w.coder.data)
	w.Within("")
}

// Within puts a prefix before the names of all the sections that follow. Image.Within takes it off again.
func (w *Writer) Within(prefix string) {
	w.prefix = prefix
	w.hasSelected = false
}

// Batch returns the batch, which is valid until the next Begin. It is nil if nothing has been written.
func (w *Writer) Batch() []byte {
	batch := w.coder.data
	if len(batch) == w.firstOperation {
		return nil
	}
	body := batch[batchHeaderSize:]
	binary.BigEndian.PutUint32(batch, uint32(len(body)))
	binary.BigEndian.PutUint32(batch[4:], crc32.ChecksumIEEE(body))
	return batch
}

func (w *Writer) add(op operation) { w.coder.data = append(w.coder.data, byte(op)) }

func (w *Writer) addName(name string) {
	data := binary.AppendUvarint(w.coder.data, uint64(len(w.prefix)+len(name)))
	w.coder.data = append(append(data, w.prefix...), name...)
}

// addTo adds an operation on a section.
func (w *Writer) addTo(section string, op operation) {
	if !w.hasSelected || w.selected != section {
		w.add(selectSection)
		w.addName(section)
		w.selected = section
		w.hasSelected = true
	}
	w.add(op)
}

// Put writes a record, in place of any that has its key.
func (w *Writer) Put(section, key string, code func(*Coder)) {
	w.addTo(section, putRecord)
	Text(&w.coder, &key)
	w.coder.data = append(w.coder.data, 0, 0, 0, 0)
	start := len(w.coder.data)
	code(&w.coder)
	binary.BigEndian.PutUint32(w.coder.data[start-4:], uint32(len(w.coder.data)-start))
}

// PutIfChanged is Put for a small record that is easier to write than to watch. last is the caller's memory of it.
func (w *Writer) PutIfChanged(section, key string, last *[]byte, code func(*Coder)) {
	start := len(w.coder.data)
	code(&w.coder)
	record := w.coder.data[start:]
	w.coder.data = w.coder.data[:start]
	if !bytes.Equal(record, *last) {
		*last = append((*last)[:0], record...)
		w.Put(section, key, code)
	}
}

// Delete removes a record, which need not exist.
func (w *Writer) Delete(section, key string) {
	w.addTo(section, deleteRecord)
	Text(&w.coder, &key)
}

// Drop removes all the records of a section.
func (w *Writer) Drop(section string) { w.addTo(section, dropSection) }

// DropAll removes every section that has the prefix.
func (w *Writer) DropAll() {
	w.add(dropSections)
	w.addName("")
}
