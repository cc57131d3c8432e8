// Package text makes words from users and from the wire safe and helpful to print.
//
//	text.go      escaping what a terminal would act on
//	suggest.go   guessing which name a user meant
//	table.go     aligning columns
//	list.go      shortening a long list
package text
