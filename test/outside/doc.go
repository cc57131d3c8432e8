// Package outside uses segue as a stranger does: from a module of his own, to which everything under internal/ is closed.
package outside
