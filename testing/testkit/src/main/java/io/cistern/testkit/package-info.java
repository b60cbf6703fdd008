/** Real databases and a faulty network on loopback, for the tests, the benchmarks and the demo. */
@NullMarked
package io.cistern.testkit;

import org.jspecify.annotations.NullMarked;
