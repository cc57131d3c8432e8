// Package outside uses segue as a stranger does: from another module, to which everything under internal/ is closed.
package outside
