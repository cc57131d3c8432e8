package sim

import (
	"fmt"
	"time"
)

// labelled DURATION ROUTER ADDRESS is carry, but also fails if a packet would cross any link but its last without
// a label.
func (s script) staysLabelled(args []string) error {
	end := s.Now.Add(parsed(s, time.ParseDuration, args[0]))
	for s.Now.Before(end) {
		for _, path := range s.walk(args[1:]) {
			if path.Lost != "" || !path.Labelled() {
				return fmt.Errorf("at %s: %s", s.Now.Format("15:04:05.000"), path)
			}
		}
		s.Run(10 * time.Millisecond)
	}
	return nil
}
