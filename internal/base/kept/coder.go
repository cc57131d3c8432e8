package kept

import (
	"encoding/binary"
	"math"
	"net/netip"
	"slices"
	"time"
)

// Coder either writes the fields of a record or reads them, so that one function describes a record both ways.
// A read that goes wrong gives zeros from then on, and whoever made the Coder is told.
type Coder struct {
	data    []byte // what has been written, or what is left to read
	reading bool
	failed  bool
	epoch   time.Time
}

// Require fails a read unless a condition holds. It is for values that the reader's code could not cope with.
func (c *Coder) Require(condition bool) {
	if c.reading && !condition {
		c.data = nil
		c.failed = true
	}
}

// take consumes some bytes of a record that is being read. It returns nil if there are too few.
func (c *Coder) take(count uint64) []byte {
	c.Require(count <= uint64(len(c.data)))
	if c.failed {
		return nil
	}
	taken := c.data[:count:count]
	c.data = c.data[count:]
	return taken
}

// Integer is any type that Number can code.
type Integer interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64 | ~int | ~int32 | ~int64
}

// Number codes an integer, in as few bytes as it needs.
func Number[T Integer](c *Coder, value *T) {
	if !c.reading {
		c.data = binary.AppendUvarint(c.data, uint64(*value))
		return
	}
	number, size := binary.Uvarint(c.data)
	c.Require(size > 0 && uint64(T(number)) == number)
	*value = 0
	if !c.failed {
		c.data = c.data[size:]
		*value = T(number)
	}
}

// Bool codes a truth value.
func (c *Coder) Bool(value *bool) {
	var number uint8
	if *value {
		number = 1
	}
	Number(c, &number)
	if c.reading {
		*value = number != 0
	}
}

// Array codes bytes whose number is fixed.
func (c *Coder) Array(value []byte) {
	if c.reading {
		copy(value, c.take(uint64(len(value))))
	} else {
		c.data = append(c.data, value...)
	}
}

// view reads bytes that follow their number, without copying them.
func (c *Coder) view() []byte {
	var count uint64
	Number(c, &count)
	return c.take(count)
}

// Bytes codes any number of bytes. Those that it reads are a copy.
func Bytes[T ~[]byte](c *Coder, value *T) {
	if c.reading {
		*value = slices.Clone(c.view())
	} else {
		c.data = append(binary.AppendUvarint(c.data, uint64(len(*value))), *value...)
	}
}

// Text codes a string.
func Text[T ~string](c *Coder, value *T) {
	if c.reading {
		*value = T(c.view())
	} else {
		c.data = append(binary.AppendUvarint(c.data, uint64(len(*value))), *value...)
	}
}

// Addr codes an address, which may be the zero one.
func Addr(c *Coder, value *netip.Addr) {
	if c.reading {
		c.Require(value.UnmarshalBinary(c.view()) == nil)
		return
	}
	var buffer [64]byte
	encoded, _ := value.AppendBinary(buffer[:0]) // It never fails.
	Bytes(c, &encoded)
}

// Time codes a time, which may be the zero one.
func (c *Coder) Time(value *time.Time) {
	const never = math.MinInt64
	sinceEpoch := time.Duration(never)
	if !c.reading && !value.IsZero() {
		sinceEpoch = value.Sub(c.epoch)
	}
	Number(c, &sinceEpoch)
	switch {
	case !c.reading:
	case sinceEpoch == never:
		*value = time.Time{}
	default:
		*value = c.epoch.Add(sinceEpoch)
	}
}

// List codes a slice, given the function that codes an element.
func List[T any](c *Coder, list *[]T, code func(*Coder, *T)) {
	count := uint64(len(*list))
	Number(c, &count)
	if !c.reading {
		for i := range *list {
			code(c, &(*list)[i])
		}
		return
	}
	*list = nil
	for ; count > 0 && !c.failed; count-- {
		var element T
		code(c, &element)
		*list = append(*list, element)
	}
}

// Optional codes a pointer that may be nil, given the function that codes what it points to.
func Optional[T any](c *Coder, value **T, code func(*Coder, *T)) {
	present := *value != nil
	c.Bool(&present)
	if c.reading && present {
		*value = new(T)
	}
	if present {
		code(c, *value)
	}
}
