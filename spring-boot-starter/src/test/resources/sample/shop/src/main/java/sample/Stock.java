package sample;

import org.apache.ibatis.annotations.Mapper;
import org.apache.ibatis.annotations.Select;

@Mapper
public interface Stock {
  @Select("select count(*) from item")
  int count();
}
