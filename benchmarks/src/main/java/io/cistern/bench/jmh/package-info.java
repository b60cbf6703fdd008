/** The JMH benchmarks. */
@NullMarked
package io.cistern.bench.jmh;

import org.jspecify.annotations.NullMarked;
