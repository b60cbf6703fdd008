/** Cistern and its peers behind one interface, each with the settings that it is measured with. */
@NullMarked
package io.cistern.bench.pools;

import org.jspecify.annotations.NullMarked;
