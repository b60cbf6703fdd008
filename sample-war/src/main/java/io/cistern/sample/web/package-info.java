/** What every route shares: JSON bodies, error replies and the browser's safeguards. */
@NullMarked
package io.cistern.sample.web;

import org.jspecify.annotations.NullMarked;
