package io.cistern.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HexFormat;
import java.util.UUID;
import javax.transaction.xa.Xid;

/** A transaction's id for tests, with its branch qualifier in hexadecimal. */
public record NamedXid(String name, String qualifier) implements Xid {
  /** Has a qualifier that is neither text nor plain in Base64. */
  public NamedXid(String name) {
    this(name, "fbff01");
  }

  public static Xid random() {
    return new NamedXid(UUID.randomUUID().toString());
  }

  @Override
  public int getFormatId() {
    return 4660;
  }

  @Override
  public byte[] getGlobalTransactionId() {
    return name.getBytes(UTF_8);
  }

  @Override
  public byte[] getBranchQualifier() {
    return HexFormat.of().parseHex(qualifier);
  }
}
