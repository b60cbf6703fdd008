/**
 * Internal: what differs by database. These classes go by the standards; those in the packages
 * below know one database each.
 */
@NullMarked
package io.cistern.dialect;

import org.jspecify.annotations.NullMarked;
