<?xml version="1.0" encoding="UTF-8"?>
<book id="Whist.3">
  <title>A Short Treatise on the Game of Whist</title>
  <printer>F. Cogan</printer>
  <year>1743</year>
  <collation>
    <format>12</format>
    <gatherings from="A" to="D" leaves="12"/>
    <gatherings from="E" leaves="4"/>
    <signed>$½</signed>
    <unsigned>A2</unsigned>
    <unsigned>B2</unsigned>
    <missigned leaf="B4" as="B5"/>
    <leaves>52</leaves>
    <unnumbered>8</unnumbered>
    <pages from="1" inferred="true"/>
    <pages from="2" to="96"/>
  </collation>
  <section><from leaf="A5" side="v" page="2"/><to leaf="E4" side="v" page="96"/><holds>The numbered pages</holds></section>
  <note>Printed for Cogan. The facts are those of the Hoyle bibliography's technology update of September 2015.</note>
</book>
