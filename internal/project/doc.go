// Package project holds the tests of the module as a whole: its layout, the
// direction of its imports, its documents, and its use from another module.
package project
