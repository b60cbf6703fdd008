package io.cistern.dialect;

import java.util.Arrays;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/**
 * A copy of an {@link Xid} that compares by value.
 *
 * <p>Its text is the name under which PostgreSQL stores the prepared transaction. That is pgjdbc's
 * format, so either can recover the other's branches, and it must never change. It holds only
 * digits, base64 and underscores, so it is safe inside an SQL literal.
 */
public final class BranchId implements Xid {
  private static final Pattern TEXT = Pattern.compile("(-?\\d{1,10})_([^_]*)_([^_]*)");

  private final int formatId;
  private final byte[] global;
  private final byte[] qualifier;

  private BranchId(int formatId, byte[] global, byte[] qualifier) {
    this.formatId = formatId;
    this.global = global;
    this.qualifier = qualifier;
  }

  public static BranchId of(Xid xid) {
    return new BranchId(
        xid.getFormatId(), copy(xid.getGlobalTransactionId()), copy(xid.getBranchQualifier()));
  }

  private static byte[] copy(byte @Nullable [] bytes) {
    return bytes == null ? new byte[0] : bytes.clone();
  }

  /** Returns null for a name of any other form, which is somebody else's to finish. */
  public static @Nullable BranchId parse(String text) {
    Matcher parts = TEXT.matcher(text);
    if (!parts.matches()) {
      return null;
    }
    try {
      Base64.Decoder base64 = Base64.getDecoder();
      BranchId id =
          new BranchId(
              Integer.parseInt(parts.group(1)),
              base64.decode(parts.group(2)),
              base64.decode(parts.group(3)));
      return id.toString().equals(text) ? id : null;
    } catch (IllegalArgumentException foreign) {
      return null;
    }
  }

  /** Returns the id that all branches of this one's transaction share: it has no qualifier. */
  public BranchId transaction() {
    return new BranchId(formatId, global, new byte[0]);
  }

  public static BranchId ofTransaction(int formatId, byte[] global) {
    return new BranchId(formatId, global.clone(), new byte[0]);
  }

  /** Tells whether both parts are within the limits of XA. */
  public boolean fitsXa() {
    return global.length <= MAXGTRIDSIZE && qualifier.length <= MAXBQUALSIZE;
  }

  @Override
  public int getFormatId() {
    return formatId;
  }

  @Override
  public byte[] getGlobalTransactionId() {
    return global.clone();
  }

  @Override
  public byte[] getBranchQualifier() {
    return qualifier.clone();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof BranchId id
        && formatId == id.formatId
        && Arrays.equals(global, id.global)
        && Arrays.equals(qualifier, id.qualifier);
  }

  @Override
  public int hashCode() {
    return 31 * Arrays.hashCode(global) + Arrays.hashCode(qualifier);
  }

  @Override
  public String toString() {
    Base64.Encoder base64 = Base64.getEncoder();
    return formatId + "_" + base64.encodeToString(global) + "_" + base64.encodeToString(qualifier);
  }
}
