//go:build kernel

package shipped

import "testing"

func TestPackage(t *testing.T) {
	needGuest(t)
	run(t, "package")
}
