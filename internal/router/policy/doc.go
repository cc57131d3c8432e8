// Package policy decides which routes pass between protocols and levels.
package policy
