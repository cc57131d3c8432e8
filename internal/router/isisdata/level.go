package isisdata

// PerLevel holds a value for each level, and is indexed by packet.Level. Index zero is for what belongs
// to neither level alone, such as a point-to-point hello.
type PerLevel[T any] [3]T
