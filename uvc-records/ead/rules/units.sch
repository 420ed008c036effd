<!-- Levels, containers, and what a did may have only one of. -->
<pattern id="units" xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:fix="urn:uvc:fix">
  <rule context="*:did">
    <report id="level" role="fixable" fix:source="8" subject=".." test="not(../@level or parent::*:archdesc)
      or (../@level = 'otherlevel' and not(../@otherlevel))">Its level is not named, and ArchivesSpace requires one.</report>
    <fix:fix does="Sets level to otherlevel, and otherlevel to unspecified.">
      <fix:set select=".." attribute="level" value="'otherlevel'"/>
      <fix:set select="..[not(@otherlevel)]" attribute="otherlevel" value="'unspecified'"/>
    </fix:fix>

    <let name="ids" value="*:unitid[normalize-space()]"/>
    <let name="titles" value="*:unittitle[normalize-space()]"/>
    <let name="ids-differ" value="$ids[@audience = 'internal'] and $ids[not(@audience = 'internal')]"/>
    <let name="titles-differ" value="$titles[@audience = 'internal'] and $titles[not(@audience = 'internal')]"/>

    <report id="unitids" role="fixable" fix:source="72" test="*:unitid[2] and $ids[2] and not($ids-differ)">Of several
      unitids, ArchivesSpace keeps only the last.</report>
    <fix:fix does="Joins them, with ‡ between." drops="the attributes of all but the first" after="unitid-target">
      <fix:insert select="subsequence($ids, 2)" last-in="$ids[1]"> ‡ <fix:take select="node()"/></fix:insert>
      <fix:delete select="subsequence($ids, 2)/(., @audience)"/>
    </fix:fix>

    <report id="unittitles" role="fixable" fix:source="73" test="*:unittitle[2] and $titles[2] and not($titles-differ)">Of
      several unittitles, ArchivesSpace keeps only the last.</report>
    <fix:fix does="Joins them, with ‡ between." drops="the attributes of all but the first" after="date-rest">
      <fix:insert select="subsequence($titles, 2)" last-in="$titles[1]"> ‡ <fix:take select="node()"/></fix:insert>
      <fix:delete select="subsequence($titles, 2)/(., @audience)"/>
    </fix:fix>

    <report id="internal-twin" role="manual" fix:source="72 73" test="(*:unitid[2] and $ids-differ)
      or (*:unittitle[2] and $titles-differ)">It has a public and an internal unitid or unittitle. ArchivesSpace keeps only
      the last, and cannot hide it.</report>
  </rule>

  <rule context="*:did/*:unitid[@id]">
    <let name="links" value="key('reference', normalize-space(@id))"/>
    <report id="unitid-target" role="fixable" fix:source="58" test="$links[name() = 'target']">A link leads to this
      unitid, whose id the importer drops.</report>
    <fix:fix does="Moves the id to the component; or if that has one, leads the links there." drops="the links' old target">
      <let name="own" value="(../../@id, ../*:unitid[key('reference', normalize-space(@id))]/@id)[1]"/>
      <fix:set select="$links[name() = 'target']" value="$own"/>
      <fix:move select="@id[. is $own]" last-in="../.."/>
    </fix:fix>
  </rule>

  <rule context="*:container[normalize-space()]">
    <assert id="container-type" role="fixable" fix:source="13" test="normalize-space(@type)">The container has no type,
      without which the import fails.</assert>
    <fix:fix does="Sets it to unspecified." after="empty">
      <fix:set attribute="type" value="'unspecified'"/>
    </fix:fix>

    <assert id="container-label" role="fixable" fix:source="14" test="normalize-space(@label)">The container has no
      label, from which the importer takes the kind of material.</assert>
    <fix:fix does="Sets it to unspecified." after="container-type">
      <fix:set attribute="label" value="'unspecified'"/>
    </fix:fix>

    <report id="container-words" role="manual" fix:source="12"
      test="matches(., '^\s*(box|carton|drawer|folder|item|reel|vol(ume)?)(e?s)?[\s.:]+\w', 'i')">The container's text holds
      its type. ArchivesSpace keeps type and number apart, and groups containers by them.</report>
  </rule>
</pattern>
