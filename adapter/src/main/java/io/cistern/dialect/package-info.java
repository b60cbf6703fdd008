/** Internal: what differs by database, namely SQL's lexical rules, fatal errors, reset and XA. */
@NullMarked
package io.cistern.dialect;

import org.jspecify.annotations.NullMarked;
