// Package mailbox passes work to a goroutine without ever making the sender wait.
package mailbox
