package stamp

import "time"

// timestamp has the seconds in its high half. The low half is a binary fraction of a second in NTP's format, and
// nanoseconds in PTP's. We write only NTP's.
type timestamp uint64

// errorEstimate says how good a clock is, and which format its time stamps have (RFC 8762 4.2.1).
type errorEstimate uint16

const (
	ptpFormat errorEstimate = 0x4000 // the Z bit
	// ourEstimate is of a clock that is not known to be synchronised, and may be a second out: a Multiplier of 1 and a
	// Scale of 32 (RFC 4656 4.1.2).
	ourEstimate errorEstimate = 32<<8 | 1

	secondsFrom1900To1970 = 2_208_988_800
)

func ntpTimestamp(t time.Time) timestamp {
	seconds := uint64(t.Unix() + secondsFrom1900To1970)
	fraction := uint64(t.Nanosecond()) << 32 / uint64(time.Second)
	return timestamp(seconds<<32 | fraction)
}

// between returns the time from one time stamp to another of the same clock. It is right when the seconds wrap, too.
func (e errorEstimate) between(from, to timestamp) time.Duration {
	seconds := int32(uint32(to>>32) - uint32(from>>32))
	fraction := int64(uint32(to)) - int64(uint32(from))
	if e&ptpFormat == 0 {
		fraction = (fraction*int64(time.Second) + 1<<31) >> 32
	}
	return time.Duration(seconds)*time.Second + time.Duration(fraction)
}
