// Command gen reduces YANG modules to the schema file that segue embeds.
package main
