package srpolicydata

// StateChange is a policy going up or down.
type StateChange struct {
	Policy *Policy
	Down   DownReason
}

// Notification implements igp.Event.
func (StateChange) Notification() string { return "ietf-sr-policy:sr-policy-oper-state-change-event" }

// PathChange is another candidate path becoming the active one of a policy that stays up.
type PathChange struct {
	Policy        *Policy
	Before, After *Candidate
}

// Notification implements igp.Event.
func (PathChange) Notification() string {
	return "ietf-sr-policy:sr-policy-candidate-path-change-event"
}

// BindingUnavailable is a binding SID that cannot be used (RFC 9256 6.2).
type BindingUnavailable struct {
	Policy *Policy
	// Taken is set if something else has the value.
	Taken bool
}

// Notification implements igp.Event.
func (BindingUnavailable) Notification() string {
	return "ietf-sr-policy:sr-policy-binding-sid-unavailable-event"
}
