package srv6alloc

import (
	"slices"

	"github.com/segue-routing/segue/srv6"
)

// LocatorStatus is the event of a locator that has come into use, or gone out of it.
type LocatorStatus struct {
	Name string
	Up   bool
}

// Notification implements igp.Event.
func (LocatorStatus) Notification() string { return "ietf-srv6-base:srv6-locator-status-event" }

// StatusChanges lists the locators that have gone down between two moments, and then those that have come up.
// Either Local may be nil.
func StatusChanges(before, after *srv6.Local) (changes []LocatorStatus) {
	for _, name := range activeOnlyIn(before, after) {
		changes = append(changes, LocatorStatus{Name: name, Up: false})
	}
	for _, name := range activeOnlyIn(after, before) {
		changes = append(changes, LocatorStatus{Name: name, Up: true})
	}
	return changes
}

// activeOnlyIn returns the names of the locators that are in use in a but not in b.
func activeOnlyIn(a, b *srv6.Local) (names []string) {
	others := b.ActiveLocators()
	for _, locator := range a.ActiveLocators() {
		if !slices.ContainsFunc(others, func(other srv6.Locator) bool { return other.Name == locator.Name }) {
			names = append(names, locator.Name)
		}
	}
	return names
}
