/** Internal: what the adapter needs of an application server beyond the Connectors contracts. */
@NullMarked
package io.cistern.server;

import org.jspecify.annotations.NullMarked;
