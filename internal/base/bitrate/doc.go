// Package bitrate reads and writes the rates of links and of traffic, as in "10G" and "2.5 Mbit/s".
package bitrate
