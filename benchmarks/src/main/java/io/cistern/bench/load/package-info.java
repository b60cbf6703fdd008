/** Closed-loop load for the rows in which threads wait for each other and for the database. */
@NullMarked
package io.cistern.bench.load;

import org.jspecify.annotations.NullMarked;
