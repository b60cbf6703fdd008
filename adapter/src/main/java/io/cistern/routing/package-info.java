/** Internal: the primary and the replicas, each with its pool, and the choice between them. */
@NullMarked
package io.cistern.routing;

import org.jspecify.annotations.NullMarked;
