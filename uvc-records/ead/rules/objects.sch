<!-- Digital objects. -->
<pattern id="objects" xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:fix="urn:uvc:fix">
  <rule context="*:archdesc//*:daodesc[normalize-space()]">
    <let name="holder" value="ancestor::*[../*:did][1]"/>
    <let name="object" value="normalize-space((../@*:title, ../@*:href, ../*:daoloc[not(@audience = 'internal')]/@*:href)[normalize-space()][1])"/>
    <report id="daodesc" role="fixable" fix:source="20" test="$holder">The importer makes a daodesc into a note that is
      never exported.</report>
    <fix:fix does="Makes it an odd of the component, headed by the object's title or address." after="link-attribute link-entity">
      <fix:rename to="odd"/>
      <fix:insert select=".[not(*:head)][$object]" first-in="."><head>Digital object: {$object}</head></fix:insert>
      <fix:set attribute="audience" value="(ancestor::*[not(*:did)]/@audience[. = 'internal'])[1]"/>
      <fix:move after="$holder"/>
    </fix:fix>
  </rule>

  <rule context="*:daogrp">
    <let name="is-plain" value="*:daoloc and not(*[not(self::*:daoloc or self::*:arc or self::*:daodesc)][normalize-space() or @*:href or @target])"/>
    <report id="daogrp" role="fixable" fix:source="21" test="$is-plain">The importer loses how the objects of a daogrp
      are to be shown.</report>
    <fix:fix does="Makes each daoloc a dao, with the show and actuate of its arc." after="daodesc link-attribute empty"
             drops="the arcs, the labels that they used, and the group's attributes">
      <fix:rename select="*:daoloc" to="dao"/>
      <fix:set select="*:daoloc" attribute="xlink:show" value="(for $label in @*:label return ../*:arc[@*:to = $label])[1]/@*:show"/>
      <fix:set select="*:daoloc" attribute="xlink:actuate" value="(for $label in @*:label return ../*:arc[@*:to = $label])[1]/@*:actuate"/>
      <fix:set select="*:daoloc[not(@*:title)]" attribute="xlink:title" value="../@*:title"/>
      <fix:set select="*:daoloc" attribute="audience" value="../@audience[. = 'internal']"/>
      <fix:delete select="*:daoloc/(@*:label | @*:type), @audience, *[not(self::*:daoloc)]"/>
      <fix:unwrap/>
    </fix:fix>
    <assert id="daogrp-other" role="manual" fix:source="21" test="$is-plain">The daogrp has text or links other than
      daolocs, which ArchivesSpace has no place for.</assert>
  </rule>

  <rule context="*:dao">
    <let name="did" value="ancestor::*[*:did][1]/*:did[not(@audience = 'internal') or . is current()/..]"/>
    <let name="title" value="($did/*:unittitle, $did/*:unitid, $did/*:container, $did/*:unitdate)
      [normalize-space()][not(descendant-or-self::*/@audience = 'internal')][1]"/>
    <let name="is-titled" value="@*:title[normalize-space()]"/>
    <report id="dao-title" role="fixable" fix:source="17" test="not($is-titled) and $title">The dao has no title, which
      ArchivesSpace requires.</report>
    <fix:fix does="Repeats the unit's title, or else its unitid, container or date." after="daogrp title-from-parent unittitles">
      <fix:set attribute="xlink:title" value="normalize-space($title)"/>
    </fix:fix>
    <assert id="dao-title-unknown" role="manual" fix:source="17" test="$is-titled or $title">The dao has no title, which
      ArchivesSpace requires, and its unit has nothing to take one from.</assert>

    <assert id="dao-id" role="fixable" fix:source="18" test="@id">The dao has no id, so ArchivesSpace would give it a
      random one at each import.</assert>
    <fix:fix does="Gives it one, from the eadid and its place." after="daogrp">
      <let name="stem" value="concat('dao-', replace(normalize-space(/*/*:eadheader[1]/*:eadid[1]), '[^A-Za-z0-9]+', '-'), '-', generate-id())"/>
      <fix:set attribute="id" value="(for $end in ('', 'a', 'b', 'c') return concat($stem, $end))[not(key('id', ., root(current())))][1]"/>
    </fix:fix>

    <report id="daos" role="manual" fix:source="19" test="following-sibling::*:dao and not(preceding-sibling::*:dao)">The
      unit has several daos. ArchivesSpace makes a separate object of each, and loses their places among the other elements.</report>
  </rule>
</pattern>
