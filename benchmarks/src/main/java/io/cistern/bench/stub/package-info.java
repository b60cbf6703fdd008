/** A JDBC driver without I/O, which leaves only the pool to be measured. */
@NullMarked
package io.cistern.bench.stub;

import org.jspecify.annotations.NullMarked;
