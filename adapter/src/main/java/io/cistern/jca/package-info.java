/**
 * The Jakarta Connectors contracts. The server pools shells, which cost nothing; Cistern's own pool
 * has the physical connections.
 *
 * <p>Public are the names {@link io.cistern.jca.CisternResourceAdapter} and {@link
 * io.cistern.jca.CisternManagedConnectionFactory}, with the factory's settings. The rest is
 * internal.
 */
@NullMarked
package io.cistern.jca;

import org.jspecify.annotations.NullMarked;
