package mgmt

// Stream passes notifications to subscribers. The zero value is ready for use.
type Stream struct{}

// Publish never waits. Any goroutine may call it.
func (s *Stream) Publish(...Notification) {}
