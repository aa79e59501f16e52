// Package deploy has no code but the tests of the image, the compose stack, the Kubernetes manifests and the release
// archives. It is a module of its own so that their libraries stay out of fusiond's.
package deploy
