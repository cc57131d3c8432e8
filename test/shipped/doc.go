// Package shipped tests what users are given, outside the checkout: the image and the examples under real
// containerlab and Docker (make test-containerlab), and the Debian package under real systemd (make test-package).
//
// These change their host, so they run only in the guest. The scripts are in testdata.
package shipped
