// Package binding ties YANG data to the router's types: configuration in, state and notifications out.
package binding
