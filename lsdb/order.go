package lsdb

import "slices"

// maxRun is the most records in a run. It bounds what a change has to move, or to copy after a snapshot.
const maxRun = 128

// run is some records that are next to each other in order of key. It is never empty.
type run[K comparable, V any] struct {
	records []*Record[K, V]
	era     uint64 // in which its array was made
}

// order keeps a database's records in order of key, in runs that it shares with its snapshots.
//
// Each snapshot ends an era. An array from an earlier era may belong to a snapshot, and is copied before it is changed.
type order[K comparable, V any] struct {
	Snapshot[K, V]
	era     uint64
	listEra uint64 // in which the array of runs was made
	// lastRun and lastAt are where the last search ended. The next is mostly for the same key or the one after it,
	// which makes searching quick enough to do without a map. That would add a fifth to the memory of OSPF's database.
	lastRun, lastAt int
}

// find is locate, but first tries where the last search ended.
func (o *order[K, V]) find(key K) (index, at int, found bool) {
	if o.lastRun < len(o.runs) {
		records := o.runs[o.lastRun].records
		for near := o.lastAt; near < min(o.lastAt+2, len(records)); near++ {
			if records[near].Key == key {
				o.lastAt = near
				return o.lastRun, near, true
			}
		}
	}
	o.lastRun, o.lastAt, found = o.locate(key)
	return o.lastRun, o.lastAt, found
}

// get returns the record for a key, or nil.
func (o *order[K, V]) get(key K) *Record[K, V] {
	if o.count == 0 {
		return nil
	}
	if index, at, found := o.find(key); found {
		return o.runs[index].records[at]
	}
	return nil
}

// share returns the records as they are now.
func (o *order[K, V]) share() Snapshot[K, V] {
	o.era++
	return o.Snapshot
}

// own returns a run, which may then be changed. So may the list of runs.
func (o *order[K, V]) own(index int) *run[K, V] {
	if o.listEra != o.era {
		o.runs = slices.Clone(o.runs)
		o.listEra = o.era
	}
	r := &o.runs[index]
	if r.era != o.era {
		*r = o.newRun(r.records)
	}
	return r
}

func (o *order[K, V]) newRun(records []*Record[K, V]) run[K, V] {
	return run[K, V]{records: slices.Clone(records), era: o.era}
}

// put stores a record, in place of any with the same key, which it returns.
func (o *order[K, V]) put(record *Record[K, V]) (old *Record[K, V]) {
	if o.count == 0 {
		o.runs = []run[K, V]{o.newRun([]*Record[K, V]{record})}
		o.count = 1
		return nil
	}

	index, at, found := o.find(record.Key)
	r := o.own(index)
	if found {
		old = r.records[at]
		r.records[at] = record
		return old
	}
	r.records = slices.Insert(r.records, at, record)
	o.count++
	if len(r.records) == maxRun {
		lower, upper := o.newRun(r.records[:maxRun/2]), o.newRun(r.records[maxRun/2:])
		o.runs = slices.Replace(o.runs, index, index+1, lower, upper)
	}
	return nil
}

// remove takes out the record for a key, which must be there.
func (o *order[K, V]) remove(key K) {
	index, at, _ := o.find(key)
	r := o.own(index)
	r.records = slices.Delete(r.records, at, at+1)
	o.count--
	if len(r.records) == 0 {
		o.runs = slices.Delete(o.runs, index, index+1)
	}
}
